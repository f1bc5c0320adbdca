"""One drill: a net is opened and answered while faults strike, then all is mended and every promise is checked.

`python -m bench.faults.drill FOLDER` is one cell, which runs the drills of FOLDER/orders.json one after another.
"""

import math
import os
import random
import sys
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import msgspec

from bench.faults.cell import Cell
from bench.faults.desk import Desk, Filed, Key
from bench.faults.kinds import KINDS, Strike
from bench.faults.log import Log, within
from bench.faults.node import Away, Node
from bench.faults.nurse import Nurse, Report, Shift
from bench.faults.script import Fault, Orders, Script

ONE_BROKER_S = 30
_START_S = 120
_PASSING = ("storage", "display", "button", "link", "worker", "software")  # faults that have to clear by themselves


class Drills:
    def __init__(self, folder: Path, orders: Orders) -> None:
        self._log, self._patience_s = Log(folder), orders.patience_s
        self._cell = Cell(folder, self._log)
        for node in self._cell.nodes:
            node.start()
        self._desk = Desk(self._cell)
        self._nurses = {unit.name: Nurse(unit, self._log, random.Random(unit.name)) for unit in self._cell.units}
        self._holds: dict[tuple[str, str], threading.Lock] = defaultdict(threading.Lock)
        self._earlier: set[Key] = set()  # the events of past drills
        self._kept: set[Path] = set()
        self._audited: set[tuple[str, int]] = set()

    def begin(self) -> bool:
        return self._await("the cell starts", _START_S, lambda: self._unwell() or self._not_idle())

    def run(self, script: Script) -> bool:
        """False if the cell is in no state for another."""
        self._log.drill, self._audited = script.number, set()
        time.sleep(max(0, *(nurse.radio_quiet_at - time.monotonic() for nurse in self._nurses.values())))
        for name, nurse in self._nurses.items():
            with nurse.hands:
                nurse.shift = Shift(dawdle_s=script.dawdle_s.get(name, 0), wanted=math.inf)
        began = time.monotonic()
        threads = [self._log.spawn(self._strike, fault, script.alone) for fault in script.faults]
        threads.append(self._log.spawn(self._open, script))
        while any(thread.is_alive() for thread in threads):
            self._audit()
            time.sleep(0.3)
        mended = time.monotonic()
        for nurse in self._nurses.values():
            with nurse.hands:
                nurse.shift.wanted = 0
        if not self._await("all recovers", self._patience_s, self._unwell):
            return False
        if not self._await("every alert sounds", self._patience_s, self._unanswered):
            return False
        self._await("every saved report arrives", self._patience_s, self._undelivered)
        self._log.note("recovered", after_s=round(time.monotonic() - mended, 1))
        self._await("newer stays", self._patience_s, self._outdated)
        well = self._await("all recovers", self._patience_s, self._unreported(time.monotonic()))
        self._reckon(began)
        self._desk.wanted = False
        within(self._patience_s, lambda: not self._desk.net)
        well = well and self._await("all recovers", self._patience_s, self._not_idle)
        with suppress(Away):
            self._earlier |= {filed.key for filed in self._desk.filed()}
        return well

    def _strike(self, fault: Fault, alone: bool) -> None:
        kind, node = KINDS[fault.kind], next(node for node in self._cell.nodes if node.name == fault.node)
        last = self._outlast_broker if alone else time.sleep
        strike = Strike(self._cell, self._desk, node, self._nurses.get(node.name), random.Random(fault.seed), last, {})
        time.sleep(fault.at_s)
        with self._holds["" if kind.holds == "clone" else node.name, kind.holds]:
            self._log.note("strike", kind=fault.kind, who=node.name)
            met = kind.strike(strike)
            self._log.note("fault", kind=fault.kind, who=node.name, met=met, **strike.details)

    def _outlast_broker(self, _seconds: float) -> None:
        """The broker stays lost until every unit has had a new report received without it."""
        lost_at = time.monotonic()

        def waiting() -> list[str]:
            return [name for name, nurse in self._nurses.items() if not _received_since(nurse, lost_at)]

        self._await("one broker is no loss", ONE_BROKER_S, lambda: dict.fromkeys(waiting(), "no report was received"))
        reports = [report for nurse in self._nurses.values() for report in _received_since(nurse, lost_at)]
        slowest = max(((report.received_at or 0) - report.sent_at for report in reports), default=None)
        self._log.note("one broker", all_reported_s=time.monotonic() - lost_at, send_to_received_s=slowest)

    def _open(self, script: Script) -> None:
        """The net follows the radio's alerts, or its own alarm would hide a deaf unit."""
        time.sleep(script.alert_s)
        for name, radio in script.radio.items():
            self._nurses[name].alert(radio)
        shifts = [nurse.shift for nurse in self._nurses.values()]
        within(self._patience_s, lambda: all(shift.heard_at or not shift.radio for shift in shifts))
        time.sleep(script.open_s)
        self._desk.wanted = True

    def _await(self, promise: str, seconds: float, wrong: Callable[[], dict[str, str]]) -> bool:
        """`wrong` says what is still amiss, and with whom."""
        give_up = time.monotonic() + seconds
        while True:
            try:
                amiss = wrong()
            except Away as error:
                amiss = {"cell": str(error)}
            if not amiss or time.monotonic() > give_up:
                break
            time.sleep(0.3)
        for who, detail in amiss.items():
            self._log.violation(promise, who, f"after {seconds:.0f} s: {detail}")
        return not amiss

    def _unwell(self) -> dict[str, str]:
        board, amiss = self._cell.board.ask("/api/board"), dict.fromkeys(self._cell.unlinked(), "no connection")
        if trouble := board["brokers_down"] or board["storage_failure"] or board["doubt"]:
            amiss["board"] = str(trouble)
        for name, health in self._cell.board.ask("/api/units").items():
            faults = [each for each in health["faults"] if _is_passing(each)]
            if faults or health["state"] not in ("ok", "fault") or not self._nurses[name].screen:
                amiss[name] = f"{health['state']} {faults}"
        return amiss

    def _not_idle(self) -> dict[str, str]:
        for nurse in self._nurses.values():
            nurse.shift.clearing = True
        return {name: nurse.text for name, nurse in self._nurses.items() if nurse.screen != "idle"}

    def _unanswered(self) -> dict[str, str]:
        """An alarm that stops before ACK is as bad as none."""
        return {
            name: f"{'the alarm stopped before ACK' if nurse.shift.heard_at else 'no alarm'}: {nurse.text}"
            for name, nurse in self._nurses.items()
            if not nurse.shift.acked
        }

    def _reports(self) -> list[Filed]:
        return [filed for filed in self._desk.filed() if filed.green and filed.key not in self._earlier]

    def _missing(self) -> list[tuple[Nurse, Report]]:
        arrived = {(filed.key[0], filed.green) for filed in self._reports()}
        return [
            (nurse, report)
            for name, nurse in self._nurses.items()
            for report in list(nurse.shift.reports)
            if (report.saved or report.received_at) and (name, report.green) not in arrived
        ]

    def _undelivered(self) -> dict[str, str]:
        """What was lost with a store that has been set aside is counted by `_reckon`."""
        return {
            nurse.unit.name: f"report {report.green} is not in the record"
            for nurse, report in self._missing()
            if not any(self._set_aside(node) and since > report.sent_at for node, since in self._losses(nurse))
        }

    def _losses(self, nurse: Nurse) -> list[tuple[Node, float]]:
        return [(nurse.unit, nurse.unit.damaged_at), (self._cell.board, self._desk.rewound_at)]

    def _set_aside(self, node: Node) -> list[Path]:
        """The files that it has kept in this drill."""
        files = [*node.disk.glob("*.damaged-*.db"), *node.disk.glob("record.before-restore-*.db")]
        return sorted(set(files) - self._kept, key=lambda path: (len(path.name), path.name))

    def _audit(self) -> None:
        """A report has to be in the record by the time that the screen says "received", not merely by the end."""
        claims = [
            (name, report)
            for name, nurse in self._nurses.items()
            for report in list(nurse.shift.reports)
            if report.received_at and (name, report.green) not in self._audited
        ]
        receipts = self._desk.take_receipts()
        if not (claims or receipts):
            return
        with self._desk.record, suppress(Away):
            filed, rewound_at = self._desk.filed(), self._desk.rewound_at
            arrived = {(each.key[0], each.green) for each in filed if each.key not in self._earlier}
            for name, report in claims:
                self._audited.add((name, report.green))
                if (name, report.green) not in arrived and report.sent_at > rewound_at:
                    self._log.violation("received is true", name, f"report {report.green} is not in the record")
            for key in receipts.keys() - {each.key for each in filed}:
                if receipts[key] > rewound_at + _IN_FLIGHT_S:
                    self._log.violation("received is true", "board", f"it receipted {key}, which is not in the record")
            self._log.note("audit", receipts=len(receipts), screens=len(claims))

    def _outdated(self) -> dict[str, str]:
        newest: dict[str, int] = defaultdict(int)
        for filed in {each.key: each for each in self._reports()}.values():  # where each was last filed
            if filed.net and filed.net == self._desk.net:
                newest[filed.key[0]] = max(newest[filed.key[0]], filed.green or 0)
        shown = {name: green for name, green in self._desk.shown.items() if green is not None}
        return {
            name: f"the board shows {green} of {newest[name]}" for name, green in shown.items() if green < newest[name]
        }

    def _unreported(self, since: float) -> Callable[[], dict[str, str]]:
        """The proof of recovery is one more report from each unit, on the board and called received."""

        def wrong() -> dict[str, str]:
            amiss = {}
            for name, nurse in self._nurses.items():
                fresh, shown = _received_since(nurse, since), self._desk.shown.get(name)
                if shown not in [report.green for report in fresh]:
                    amiss[name] = f"no new report is on the board, which shows {shown}: {nurse.text}"
                    last_at = max([since - 5, *(each.sent_at for each in nurse.shift.reports if each.sent_at > since)])
                    nurse.shift.wanted = len(nurse.shift.reports) + (time.monotonic() - last_at >= 5)
            return amiss

        return wrong

    def _reckon(self, began: float) -> None:
        self._audit()
        with suppress(Away):
            reports = self._reports()
            for each, count in Counter(reports).items():
                if count > 1:
                    self._log.violation("applied once", each.key[0], f"report {each.green} is filed {count} times")
            for name, count in Counter(name for name, *_ in {each.key for each in reports}).items():
                if count > (sent := len(self._nurses[name].shift.reports)):
                    self._log.violation("applied once", name, f"{count} reports came of {sent} presses of SEND")
            for nurse, report in self._missing():
                self._log.note("lost", who=nurse.unit.name, green=report.green, received=bool(report.received_at))
        self._await("damage is said", self._patience_s, self._unsaid)
        for node in (self._cell.board, *self._cell.units):
            for path in self._set_aside(node):
                self._log.note("kept", who=node.name, file=path.name)
                self._kept.add(path)
        self._log.note("drill", took_s=round(time.monotonic() - began, 1), load=os.getloadavg()[0])

    def _unsaid(self) -> dict[str, str]:
        """The newest kept file has to be named on the board. A restore takes notices back, and is no secret."""
        board, amiss = self._cell.board, {}
        told = {name: str(health["faults"]) for name, health in board.ask("/api/units").items()}
        told["board"] = str(board.ask("/api/board")["notices"])
        for node in (board, *self._cell.units):
            names = [path.name for path in self._set_aside(node)]
            if names and not any(name in told[node.name] or "before-restore" in name for name in names):
                amiss[node.name] = f"nothing speaks of {names[-1]}"
        return amiss


_IN_FLIGHT_S = 25  # a frozen broker may hold a receipt this long


def _is_passing(fault: dict) -> bool:
    return fault["part"].split()[0] in _PASSING or (fault["part"] == "audio" and not fault.get("suspect"))


def _received_since(nurse: Nurse, since: float) -> list[Report]:
    return [report for report in list(nurse.shift.reports) if report.received_at and report.sent_at > since]


def main(folder: Path) -> None:
    orders = msgspec.json.decode((folder / "orders.json").read_bytes(), type=Orders)
    drills = Drills(folder, orders)
    finished = drills.begin() and all(map(drills.run, orders.scripts))
    os._exit(0 if finished else 1)  # the end of the namespace's first process ends all the others


if __name__ == "__main__":
    main(Path(sys.argv[1]))
