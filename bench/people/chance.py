"""Seeded histories. Each has a theme or two, so that it is short and yet dense in things that bear on each other."""

import random
from collections import Counter

from bench.people.story import HOSPITALS, MANNERS, NETS, SECTORS, SENTENCES, SORTS, THEN, WITH_UNITS, StoryStep

_USUAL = {"opens": 2, "closes": 1.5, "radio": 1, "attends": 2, "reports": 2}
_THEMES = {
    "alarms": {
        "opens": 5, "radio": 5, "adds": 2, "upgrades": 9, "acks": 5, "attends": 2, "edits": 2, "asks": 1,
        "phones_answer": 1, "other_make": 1,
    },
    "sectors": {"adds": 3, "radio": 2, "attends": 3, "acks": 2, "by_habit": 1, "upgrades": 2},
    "ambulances": {
        "sends": 4, "corrects": 3, "redirects": 3, "cancels": 3, "marks_arrived": 3, "phones_arrival": 1, "attends": 4,
        "looks_for_ambulances": 1.5, "sends_totals": 1.5, "reuses_tag": 1, "broadcasts": 1,
    },
    "room": {
        "reports": 3, "sends": 4, "marks_arrived": 3, "phones_arrival": 2, "resends": 3, "counts_walk_in": 3,
        "phones_room": 3, "by_habit": 2, "edits": 1,
    },
    "closed": {"shuts": 3, "reopens": 2, "phones_closed": 4, "resends": 2, "phones_room": 1, "denies_decon": 1},
    "beds": {
        "counts_beds": 4, "phones_beds": 6, "sends": 3, "phones_arrival": 1, "long_deadline": 1, "board_restarts": 1,
    },
    "fingers": {"fumbles": 6, "asks": 2, "broadcasts": 2, "sends": 2, "acks": 2},
    "links": {
        "link_drops": 4, "link_returns": 4, "unit_restarts": 3, "board_restarts": 1.5, "broker_restarts": 1,
        "denied": 0.5, "fumbles": 1,
    },
    "boards": {
        "board_copied": 1, "board_replaced": 6, "board_returns": 5, "changes_desk": 8, "takes_over": 8, "sends": 4,
        "closes": 1.5, "link_drops": 1, "link_returns": 1, "broker_restarts": 0.5,
    },
}  # fmt: skip
_GAPS_S = (0.1, 0.4, 1, 3, 8, 45, 130, 280, 320, 570, 900, 4000)
_BUTTONS = ("ack", "ack", "ack", "send", "send", "menu", "menu", "red_up", "red_down", "green_up", "surgery")
_BED_SORTS = ("an evacuation", "an evacuation", "a bed count")
_NEEDS = {  # what has to have been written before
    **dict.fromkeys(("corrects", "redirects", "cancels", "marks_arrived", "phones_arrival", "reuses_tag"), "sends"),
    **dict.fromkeys(("board_returns", "takes_over"), "board_replaced"),
    "changes_desk": "board_returns",
    "link_returns": "link_drops",
}
_SORTS_FOR = {
    "upgrades": ("a notification",),
    "phones_beds": _BED_SORTS,
    **dict.fromkeys(("phones_room", "phones_closed", "other_make"), ("a real net", "a TEST")),
}


def history(seed):
    return HistoryWriter(random.Random(seed)).write()


class HistoryWriter:
    """It remembers what it has written only so that fewer steps fall flat. A step that can't happen is skipped."""

    def __init__(self, chance):
        self._chance, self._pick, self._roll = chance, chance.choice, chance.random
        self._themes = chance.choices([*_THEMES, "ambulances", "alarms"], k=chance.choice((1, 2, 2)))
        self._home, self._away = chance.sample(WITH_UNITS, 2)  # most things happen to one hospital
        self._steps, self._written, self._open, self._cut = [], Counter(), {}, []

    def write(self):
        weights = Counter(_USUAL)
        for theme in self._themes:
            weights.update(_THEMES[theme])
        self._begin()
        for _ in range(self._chance.randint(4, 9)):
            possible = [kind for kind in weights if self._is_possible(kind)]
            self._add(self._chance.choices(possible, [weights[kind] for kind in possible])[0])
        if {"links", "boards"} & set(self._themes):
            self._add("all_mended", THEN)
            self._add("takes_over", THEN)
        self._add("attends", ("after", self._pick((45, 570))), hospital=self._home, manner="calmly")
        if self._written["sends"]:
            self._add("looks_for_ambulances", THEN, hospital=self._home)
        return self._steps

    def _begin(self):
        themes, home = self._themes, self._home
        early_copy = self._roll() < 0.3
        if "boards" in themes and early_copy:
            self._add("board_copied")
        if "sectors" in themes:
            opening = {"sort": "a real net", "sector": _sector_of(self._away)}
            first_two = [("radio", {"who": "everyone", "net": NETS[0]}), ("opens", opening)]
            for kind, details in self._chance.sample(first_two, 2):
                self._add(kind, **details)
            self._add(self._pick(("attends", "attends", "acks")), hospital=home)
        elif themes != ["alarms"] * len(themes):
            self._add("opens")
            if self._roll() < 0.7:
                self._add("reports" if "room" in themes else "acks", THEN, hospital=home)
            if "ambulances" in themes or ({"room", "boards"} & set(themes) and self._roll() < 0.6):
                self._add("sends", hospital=home)
                if self._roll() < 0.5:
                    self._add("attends", hospital=home)
        if "boards" in themes and not early_copy:
            self._add("board_copied")

    def _is_possible(self, kind):
        if kind == "opens":
            return self._written[kind] < len(NETS)
        if kind in _NEEDS:
            return bool(self._written[_NEEDS[kind]])
        return kind == "radio" or "{net}" not in SENTENCES[kind] or bool(self._nets_for(kind))

    def _nets_for(self, kind):
        return [name for name, (sort, _) in self._open.items() if sort in _SORTS_FOR.get(kind, SORTS)]

    def _add(self, kind, when=None, **fixed):
        details = self._usual(kind)
        details |= self._particular(kind, details) | fixed
        details = {name: value for name, value in details.items() if f"{{{name}}}" in SENTENCES[kind]}
        self._steps.append(StoryStep(when or self._when(kind), kind, details))
        self._written[kind] += 1
        if kind == "opens":
            self._open[details["net"]] = details["sort"], SECTORS[details["sector"]]
        elif kind == "upgrades":
            self._open[details["net"]] = "a real net", self._open[details["net"]][1]
        elif kind == "closes":
            del self._open[details["net"]]

    def _when(self, kind):
        if kind == "by_habit":
            return "after", self._pick((130, 570))
        roll, busy = self._roll(), self._steps and "nurse" in SENTENCES[self._steps[-1].kind]
        if busy and roll < 0.35 and "nurse" not in SENTENCES[kind]:
            return "before", self._pick((1, 1, 2, 3))
        return ("after", self._pick(_GAPS_S)) if roll > 0.7 else THEN

    def _usual(self, kind):
        pick = self._pick
        with_a_unit = "nurse" in SENTENCES[kind] or kind in ("unit_restarts", "denied", "sends")
        return {
            "hospital": self._home if self._roll() < 0.75 else pick(WITH_UNITS if with_a_unit else HOSPITALS),
            "net": pick(self._nets_for(kind) or NETS),
            "manner": pick(MANNERS) if self._roll() < 0.5 else "calmly",
            "red": pick((0, 1, 2, 3, 3) if kind == "reports" else (1, 2, 3)),
            "yellow": pick((0, 0, 1)),
            "ambulance": f"Medic{self._chance.randint(1, self._written['sends'] or 1)}",
            "state": pick(("clean", "clean", "contaminated")),
        }

    def _particular(self, kind, usual):
        pick, roll, opened = self._pick, self._roll, self._written["opens"]
        match kind:
            case "opens":
                varied = "alarms" in self._themes or ("sectors" in self._themes and opened)
                sort = pick(_BED_SORTS) if "beds" in self._themes else "a real net"
                sort = pick(list(SORTS)) if roll() < (0.6 if varied else 0.35 if opened else 0.1) else sort
                sector = pick(list(SECTORS)) if varied or roll() < 0.3 else _sector_of(self._home)
                return {"net": NETS[opened], "sort": sort, "sector": sector}
            case "radio":
                return {"who": pick(("everyone", self._home)), "net": pick(NETS[max(opened - 1, 0) : opened + 1])}
            case "adds":
                left_out = [name for name in WITH_UNITS if name not in self._open[usual["net"]][1]]
                return {"hospital": pick(left_out or WITH_UNITS)}
            case "sends":
                ours = [name for name, (_, called) in self._open.items() if usual["hospital"] in called]
                return {"ambulance": f"Medic{self._written['sends'] + 1}", "net": pick(ours or [usual["net"]])}
            case "redirects":
                return {"hospital": pick((self._away, "Oak", "Oak", self._home))}
            case "asks":
                return {"what": pick(("an update", "roll call", "totals"))}
            case "phones_beds":
                return {
                    "hospital": pick((self._home, "Oak")),
                    "psychiatric": pick((0, 20)),
                    "critical": pick((0, 1, 4)),
                }
            case "phones_closed":
                return {"state": pick(("closed", "closed", "open again"))}
            case "counts_beds":
                return {"categories": pick((1, 2, 5))}
            case "fumbles":
                return {"buttons": " ".join(pick(_BUTTONS).upper() for _ in range(pick((1, 2, 3, 5))))}
            case "link_drops":
                self._cut.append(pick((self._home, self._home, "the board")))
                return {"site": self._cut[-1]}
            case "link_returns":
                return {"site": self._cut.pop(0) if self._cut else self._home}
            case "unit_restarts":
                return {"clock": pick(("with", "with", "without"))}
            case "board_replaced":
                return {"what": pick(("an empty one", "its backup", "its snapshot"))}
        return {}


def _sector_of(hospital):
    return next(sector for sector in ("Central", "East") if hospital in SECTORS[sector])
