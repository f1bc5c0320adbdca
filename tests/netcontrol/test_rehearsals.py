"""Each plan that ships, from opening to close: the real board and broker, with the units played on the wire."""

import contextlib
import itertools

import pytest
from jsonschema import Draft202012Validator

from netcontrol.exports import schema
from tests.netcontrol.station import Sender, Station, write_settings
from tests.rig import Wire, until

DAY_S = 86_400


def patients(red=0, yellow=0, green=0):
    return {"red": red, "yellow": yellow, "green": green, "black": 0}


class Rehearsal:
    """The people at the board and the units, in one net at a time."""

    def __init__(self, station, wire):
        self.wire, self.wait, self.path, self.id = wire, station.pass_time, None, None
        self.people = {"controller": station.api, "scene": station.acting_as("scene")}
        self.units = {hospital: Sender(wire, hospital) for hospital in station.board.plan.by_id}

    def request(self, path, body=None, role="controller", refused=None):
        url = path if path.startswith("/") else f"{self.path}/{path}"
        answer = self.people[role].http.request("GET" if body is None else "POST", url, json=body)
        assert answer.status_code in ([refused] if refused else [200, 201]), answer.text
        return answer

    def do(self, path, role="controller", refused=None, **body):
        return self.request(path, body, role, refused).json()

    def open(self, **terms):
        self.id = self.do("/api/nets", **terms)["id"]
        self.path = f"/api/nets/{self.id}"

    @property
    def net(self):
        return self.request(self.path).json()

    def page(self, leaf=""):
        return self.request(f"/nets/{self.id}{leaf}").text

    def offers(self):
        """The steps of particular plans that the page for opening a net has."""
        page = self.request("/open").text
        assert "This plan is an example" in page
        marks = {name: f'name="{name}"' for name in ("sectors", "stage", "primary", "verified")}
        return {name for name, mark in (marks | {"level": '<select name="level"'}).items() if mark in page}

    def row(self, hospital):
        return self.net["hospitals"][hospital]

    def suggested(self, needs="", contaminated=False, **colours):
        ranked = self.do("suggestions", patients=colours, needs=needs, contaminated=contaminated)
        return {one["hospital"]: "; ".join(one["reasons"]) for one in ranked if one["suggested"]}

    def send(self, hospital, **colours):
        return self.do("transports", unit="Medic 7", destination=hospital, patients=colours)["id"]

    def unit_says(self, hospital, type, **fields):
        self.units[hospital].deliver(type, self.id, **fields)

    def units_hear(self, topic, listed=None, **fields):
        """Waits until the newest payload, or an entry of its list, has these fields."""

        def found():
            bodies = [entry for body in self.wire.on(topic)[-1:] for entry in (body[listed] if listed else [body])]
            return next((body for body in bodies if fields.items() <= body.items()), None)

        return until(f"{topic} has {fields}", found)

    def notice(self, **fields):
        return self.units_hear("control/nets", "open", id=self.id, **fields)

    def finish(self):
        """Everyone arrives, the three counts agree, and the net closes."""
        self.do("clear-scene", "scene")
        self.notice(scene_cleared=True)
        trips, totals = self.net["transports"], {}
        assert trips
        for trip in trips:
            if trip["status"] == "en_route":
                self.units_hear(f"control/to/{trip['destination']}/orders", "transports", id=trip["id"])
                self.unit_says(trip["destination"], "arrival", transport=trip["id"])
            for place, (colour, count) in itertools.product(("scene", trip["destination"]), trip["patients"].items()):
                totals.setdefault(place, patients())[colour] += count
        self.do("scene-count", "scene", patients=totals.pop("scene"))
        self.do("ask-totals")
        self.notice(totals_wanted=True)
        assert not self.net["counts"]["agrees"]
        for hospital, counts in totals.items():
            self.unit_says(hospital, "totals", patients=counts)
        assert self.net["counts"]["agrees"]
        self.do("close")
        self.units_hear("control/nets", open=[])
        assert (self.net["open"], self.net["cancelled"]) == (False, False)


@pytest.fixture
def rehearse(broker, tmp_path):
    with contextlib.ExitStack() as stack:

        def start(region):
            wire = stack.enter_context(contextlib.closing(Wire(broker, region)))
            play = Rehearsal(stack.enter_context(Station(write_settings(tmp_path, [broker], region))), wire)
            play.units_hear("control/status", online=True)
            stack.callback(follows_the_schema, wire)
            return play

        yield start


def follows_the_schema(wire):
    validators = {pattern: Draft202012Validator(schema.describe(pattern)) for pattern in schema.TOPICS}
    for topic, body in list(wire.heard):
        validators["/".join("+" if part.isupper() else part for part in topic.split("/"))].validate(body)


def test_cincinnati(rehearse):
    play = rehearse("cincinnati")
    assert play.offers() == {"sectors"}
    play.units_hear("control/to/UCMC/plan", dispatch="Hamilton County", phone="555-0100", fax="555-0101")
    play.do("/api/nets", stage="notification", refused=422)
    play.do("/api/hospitals/UCMC/diversion", on=True, refused=409)

    play.open(nature="Bus crash", sectors=["central"])
    assert play.notice(report_within_s=600)["hospitals"] == ["CHMC", "CHRI", "GSAM", "UCMC", "VETS"]
    play.do("change", sectors=["south"], hospitals=["SHRI", "ADAM"])  # the sectors overlap
    assert " ".join(play.net["hospitals"]) == "ADAM CHMC CHRI GSAM MAND SHRI STEN STES STEF STEFT UCMC VETS"

    play.unit_says("UCMC", "ack", by="staff")
    play.unit_says("CHRI", "ack", by="unit")
    assert [play.row(name)["next_step"] for name in ("ADAM", "CHRI")] == ["phone", None]  # ADAM has no radio
    play.wait(121)
    assert [play.row(name)["next_step"] for name in ("UCMC", "CHRI")] == [None, "radio"]
    play.do("hospitals/CHRI/no-answer", via="radio")
    assert play.row("CHRI")["next_step"] == "phone"

    assert play.suggested(red=1) == {}  # this plan sends nobody unasked
    play.unit_says("UCMC", "capacity", red=3, yellow=4, green=8)
    play.do("hospitals/CHRI/capacity", via="phone", red=0, yellow=0, green=0, closed=True)
    play.do("hospitals/SHRI/capacity", red=1, yellow=0, green=0)
    play.wait(480)
    assert ["overdue" in play.row(name)["attention"] for name in ("UCMC", "GSAM")] == [False, True]
    assert list(play.suggested(red=1, needs="burns")) == ["SHRI", "UCMC"]

    proposal = play.do("transports", "scene", unit="Medic 2", destination="CHRI", patients={"red": 2})["id"]
    play.do(f"transports/{proposal}/agree", destination="UCMC", reason="Christ is closed")
    assert play.row("UCMC")["tally"]["room"]["red"] == 1
    play.finish()

    play.open(kind="ndms")
    notice = play.notice(report_within_s=900, forms=["beds"])
    assert (len(notice["hospitals"]), len(notice["bed_categories"])) == (35, 5)
    play.unit_says("UCMC", "beds", med_surg=20, psychiatric=2, burn=1, pediatric=0, critical_care=4)
    play.wait(DAY_S)
    play.units_hear("control/to/UCMC/orders", "requests", net=play.id, update=1)
    play.wait(14 * DAY_S)
    until("the schedule ends", lambda: play.net["next_request_s"] is None)
    play.do("close")  # with no scene to clear


def test_hamilton(rehearse):
    play = rehearse("hamilton")
    assert play.offers() == {"stage", "level"}
    assert play.units_hear("control/to/UCMC/plan")["words"]["contaminated"] == "Orange"

    play.open(stage="notification", nature="Smoke at the stadium")
    play.notice(stage="notification")
    play.wait(700)
    assert (play.row("UCMC")["attention"], play.row("UCMC")["report_due_s"]) == ([], None)  # it only informs
    play.do("ask", refused=409)
    play.do("close", cancelled=True)
    play.units_hear("control/nets", open=[])

    play.open(stage="alert", level="Level 1")
    play.do("close", cancelled=True)
    assert play.net["cancelled"]

    play.open(stage="notification", nature="Stand collapse")
    play.wait(700)
    play.do("change", stage="alert", level="Level 1")
    play.notice(stage="alert", level="Level 1")
    assert play.row("UCMC")["report_due_s"] > 300  # the time runs from the alert

    centres = play.suggested(red=2)
    assert (set(centres), next(iter(centres))) == ({"UCMC", "CHMC", "ATRI", "BNOR", "WCMC"}, "UCMC")
    assert "first round" in centres["UCMC"] and "level 1 trauma" in centres["UCMC"]
    assert next(iter(play.suggested(red=1, needs="child"))) == "CHMC"
    assert play.suggested(red=3) == {}
    play.send("UCMC", red=2)
    assert play.suggested(red=1) == {}
    assert len(play.suggested(yellow=2, green=4)) == 38
    play.send("GSAM", yellow=2, green=3)
    assert [bool(play.suggested(green=count)) for count in (1, 2)] == [True, False]

    play.do("change", level="Level 5")
    play.notice(level="Level 5")
    play.do("change", level="Level 6", refused=422)

    play.unit_says("UCMC", "capacity", red=5, yellow=5, green=5, decon=False)
    play.unit_says("BNOR", "capacity", red=1, yellow=2, green=3, decon=True)
    tally = play.row("UCMC")["tally"]
    assert [tally[column]["red"] for column in ("can_take", "en_route", "room")] == [5, 2, 3]
    assert list(play.suggested(red=1, contaminated=True)) == ["BNOR"]
    play.do("transports", unit="Medic 9", destination="BNOR", patients={"red": 1}, contaminated=True)
    play.units_hear("control/to/BNOR/orders", "transports", contaminated=True)
    assert "ORANGE" in play.page("/transports")
    play.finish()


def test_hems(rehearse):
    play = rehearse("hems")
    assert play.offers() == {"primary", "verified"}
    local = play.units_hear("control/to/HOSPC/plan", air_note="No vital signs on the air.", ambulance_status=True)
    assert [local["words"][colour] for colour in ("red", "yellow", "green")] == [f"Priority {n}" for n in (1, 2, 3)]

    play.open(nature="Aircraft down", primary="HOSPC")
    assert "Example Hospital C is the primary" in play.notice(stage="alert")["broadcasts"][0]["text"]
    assert "NOT VERIFIED" in play.page()  # and the alert went out all the same
    play.do("change", verified=True)
    assert "NOT VERIFIED" not in play.page()
    assert all(words in play.page("/transports") for words in ("No vital signs on the air.", "Priority 3"))

    for hospital in ("HOSPA", "HOSPC"):
        play.unit_says(hospital, "capacity", red=2, yellow=3, green=4)
    ranked = play.suggested(red=1)
    assert list(ranked) == ["HOSPC", "HOSPA"]
    assert "primary receiver" in ranked["HOSPC"] and "2 Priority 1" in ranked["HOSPC"]
    first = play.send("HOSPC", red=2)
    assert list(play.suggested(red=1)) == ["HOSPA"]  # until it is full
    second = play.send("HOSPA", red=1, green=2)

    play.unit_says("HOSPC", "arrival", transport=first, ambulance="returning")
    play.do("hospitals/HOSPA/arrival", transport=second, ambulance="out_of_service")
    assert [trip["ambulance"] for trip in play.net["transports"]] == ["returning", "out_of_service"]
    play.finish()


def test_western_virginia(rehearse):
    play = rehearse("western-virginia")
    assert play.offers() == {"level"}
    play.units_hear("control/to/LYNC/plan", diversion=True, dispatch="RHCC")
    play.unit_says("LYNC", "diversion", on=True)

    play.open(kind="hazmat", test=True, estimate=patients(green=12))
    play.notice(level="Level 3")
    assert "diversion" in play.row("LYNC")["attention"]
    play.do("close", cancelled=True)
    play.open(nature="Derailment", estimate=patients(green=12))
    assert len(play.notice(level="Level 4")["hospitals"]) == 17
    for count, level in ((16, "Level 3"), (31, "Level 2"), (101, "Level 1")):
        play.do("change", estimate=patients(green=count))
        assert play.net["suggested_level"] == level
    play.do("change", level="Level 1")
    play.notice(level="Level 1")

    for hospital in ("CRMH", "LYNC", "BEDF"):
        play.unit_says(hospital, "ack", by="staff")
    for hospital in ("CRMH", "LYNC"):
        play.unit_says(hospital, "capacity", red=4, yellow=4, green=4)
    play.wait(301)
    play.units_hear("control/to/DANV/orders", "requests", roll_call=1)  # the silent are chased,
    play.wait(301)
    play.units_hear("control/to/DANV/orders", "requests", roll_call=2)
    play.units_hear("control/to/BEDF/orders", "requests", roll_call=0, update=1)  # and the overdue,
    play.units_hear("control/to/CRMH/orders", requests=[])  # and nobody else

    play.do("/api/hospitals/LYNC/diversion", on=True, via="phone")  # it has filled up, and tells the centre
    assert "diversion" in play.row("LYNC")["attention"]
    assert list(play.suggested(red=1)) == ["CRMH"]
    play.unit_says("LYNC", "diversion", on=False)
    assert list(play.suggested(red=1)) == ["CRMH", "LYNC"]
    play.send("CRMH", red=2, yellow=1)
    play.finish()


def test_marin(rehearse):
    play = rehearse("marin")
    assert play.offers() == {"level"}
    local = play.units_hear("control/to/KSR/plan", first_wave=patients(2, 3, 6))
    assert [local["words"][colour] for colour in ("red", "yellow", "green")] == ["Immediate", "Delayed", "Minor"]
    play.unit_says("KSR", "diversion", on=True)
    for not_an_incident in ({"test": True}, {"kind": "ndms"}):
        play.open(**not_an_incident)
        assert "diversion" in play.row("KSR")["attention"]
        play.do("close", cancelled=True)

    play.open(nature="Ferry collision", estimate=patients(red=4))
    play.notice(level="Level I")
    assert "diversion" not in play.row("KSR")["attention"]
    for estimate, level in ((patients(red=6), "II"), (patients(green=11), "II"), (patients(green=36), "III")):
        play.do("change", estimate=estimate)
        assert play.net["suggested_level"] == f"Level {level}"

    waves = {name: list(row["tally"]["room"].values()) for name, row in play.net["hospitals"].items()}
    assert waves == {"MMC": [3, 4, 8], "KSR": [2, 3, 6], "NCH": [1, 2, 6]}
    assert "first wave has room for 3 Immediate" in play.suggested(red=3)["MMC"]
    play.unit_says("NCH", "capacity", red=0, yellow=2, green=6)
    assert "below_first_wave" in play.row("NCH")["attention"]
    play.unit_says("NCH", "capacity", red=1, yellow=5, green=6)  # raised
    assert (play.row("NCH")["attention"], list(play.suggested(yellow=5))) == ([], ["NCH"])
    trips = {hospital: play.send(hospital, red=count) for hospital, count in (("MMC", 3), ("KSR", 2), ("NCH", 1))}
    assert play.suggested(red=1) == {}

    play.unit_says("MMC", "arrival", transport=trips["MMC"])
    play.unit_says("MMC", "capacity", red=2, yellow=4, green=8)
    assert list(play.suggested(red=2)) == ["MMC"]  # the second wave
    play.send("MMC", red=2)
    play.do("close", refused=409)
    play.finish()

    play.open(nature="Outbreak", level="Extended")
    for day in (1, 2):
        play.unit_says("MMC", "capacity", red=1, yellow=1, green=1)
        play.wait(DAY_S)
        play.units_hear("control/to/MMC/orders", "requests", net=play.id, update=day)
    play.do("clear-scene")
    play.wait(3 * DAY_S)
    assert play.net["open"]  # ended, while the records are completed
    play.do("close")
