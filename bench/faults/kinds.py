"""Each fault. One begins, lasts and is undone; it returns whether there is evidence that the product met it."""

import errno
import random
import shutil
import signal
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from msgspec import Struct

from bench.faults.cell import Cell
from bench.faults.desk import Desk
from bench.faults.log import within
from bench.faults.node import Away, Node
from bench.faults.nurse import Nurse
from netcontrol.storage.database import set_aside

_DAY_S = 86_400
_PAGE = 4096


class Strike(Struct):
    """One fault as it happens."""

    cell: Cell
    desk: Desk
    node: Node
    nurse: Nurse | None  # a unit's
    dice: random.Random
    last: Callable[[float], object]  # waits for as long as the fault is to last, given its own choice
    details: dict[str, object]

    def choose(self, name: str, *options):
        self.details[name] = choice = self.dice.choice(options)
        return choice


class Kind(Struct, frozen=True):
    on: str  # unit, board or broker
    holds: str  # a node has one fault at a time of those that hold the same thing
    strike: Callable[[Strike], bool]
    weight: int = 2


def _kill(strike: Strike) -> bool:
    """At a chosen time, or just before a chosen write or sync, which the time alone would seldom hit."""
    node, process = strike.node, strike.node.process
    alive = node.alive
    if node not in strike.cell.brokers and (calls := strike.choose("at_disk_call", 0, strike.dice.randint(1, 24))):
        node.doom(calls)
        within(4, lambda: process and process.poll() is not None, 0.02)
        node.dials.calls_to_live = 0
    with node.stopped():
        if strike.choose("reboot", False, True):
            node.reboot()
        strike.last(strike.dice.uniform(0.2, 3))
    return alive


def _freeze(strike: Strike) -> bool:
    process = strike.node.process
    assert process
    process.send_signal(signal.SIGSTOP)
    strike.last(_outage_s(strike))
    process.send_signal(signal.SIGCONT)
    return process.poll() is None


def _drop(strike: Strike) -> bool:
    cell, node = strike.cell, strike.node
    if node in cell.brokers:
        clients = {"board": [cell.board], "units": cell.units, "all": [cell.board, *cell.units]}
        links = [(client, node) for client in clients[strike.choose("cut_from", *clients)]]
    else:
        links = [(node, broker) for broker in cell.brokers]
    cell.cut(f"cut_{node.name}", links)
    strike.last(_outage_s(strike))
    return cell.mend(f"cut_{node.name}") > 0


def _outage_s(strike: Strike) -> float:
    """One in four outlasts the keepalive."""
    return strike.dice.uniform(*strike.dice.choice([(2, 8), (2, 8), (2, 8), (17, 20)]))


def _jump(strike: Strike) -> bool:
    node = strike.node
    node.dials.clock_s = strike.choose("days", -400, -30, -2, 2, 30, 400) * _DAY_S + 7200
    strike.last(strike.dice.uniform(3, 10))
    node.dials.clock_s = 0
    return node.alive


def _disk(error: int, strike: Strike) -> bool:
    dials = strike.node.dials
    hits = dials.hits
    dials.error, dials.delay_ms = error, 0 if error else strike.choose("ms_a_call", 100, 1000, 30_000)
    strike.last(strike.dice.uniform(4, 10))
    dials.error = dials.delay_ms = 0
    return dials.hits > hits


def _damage(strike: Strike) -> bool:
    """As a worn card does when the power goes. A clean stop leaves everything in the main file."""
    node = strike.node
    with node.stopped(strike.choose("stop", signal.SIGKILL, signal.SIGKILL, signal.SIGTERM)), strike.desk.record:
        main = node.disk / ("journal.db" if strike.nurse else "record.db")
        files = [path for path in (main, Path(f"{main}-wal")) if path.exists() and path.stat().st_size]
        if not files:
            return False
        path = strike.dice.choice(files)
        spoil(path, strike.choose("how", *SPOILS), strike.dice)
        Path(f"{main}-shm").unlink(missing_ok=True)
        strike.details["file"], node.damaged_at = path.name, time.monotonic()
        if not strike.nurse:
            strike.desk.rewind()
    return True


SPOILS = ("header", "page", "zeros", "bits", "cut")


def spoil(path: Path, how: str, dice: random.Random) -> None:
    content = bytearray(path.read_bytes())
    at = 0 if how == "header" else dice.randrange(len(content)) // _PAGE * _PAGE
    if how == "cut":
        del content[at:]
    elif how == "bits":
        for _ in range(1 + len(content) // _PAGE):
            content[dice.randrange(len(content))] ^= 1 << dice.randrange(8)
    else:
        size = len(content[at : at + _PAGE])
        content[at : at + size] = bytes(size) if how == "zeros" else dice.randbytes(size)
    path.write_bytes(content)


def _restore(strike: Strike) -> bool:
    """A backup of the live board, put back a few seconds later under running units."""
    cell, backup = strike.cell, strike.cell.folder / "backup.zip"
    made = cell.netcontrol("backup", backup)
    if made.returncode:
        if time.monotonic() - strike.node.damaged_at > 60:  # one that was just damaged is rightly refused
            cell.log.violation("all recovers", "backup", made.stderr)
        return False
    strike.last(strike.dice.uniform(1, 5))
    with strike.node.stopped(signal.SIGTERM), strike.desk.record:
        if (restored := cell.netcontrol("restore", backup)).returncode:
            cell.log.violation("all recovers", "restore", restored.stderr)
        strike.desk.rewind()
    return True


def _put_back(strike: Strike) -> bool:
    """The record is swapped by hand: for nothing, as on a new server, or for an earlier copy with the same store id."""
    node, earlier = strike.node, {}
    if strike.choose("with", "nothing", "an earlier copy") != "nothing":
        with node.stopped():
            earlier = {path: path.read_bytes() for path in node.disk.glob("record.db*") if path.suffix != ".db-shm"}
        strike.last(strike.dice.uniform(3, 6))
    with node.stopped(), strike.desk.record:
        set_aside(node.disk / "record.db", "before-restore")
        (node.disk / "record.db-mark").unlink(missing_ok=True)
        for path, content in earlier.items():
            path.write_bytes(content)
        strike.desk.rewind()
    within(20, (node.disk / "record.db").exists)  # a backup would otherwise find no record
    return True


def _unplug(part: str, strike: Strike) -> bool:
    nurse, node = strike.nurse, strike.node
    assert nurse
    complaints = node.said(f"WARNING {part}")
    with nurse.hands, suppress(Away):
        nurse.broken.add(part)
        node.ask("/api/break", {"part": part})
    strike.last(strike.dice.uniform(3, 8))
    with nurse.hands, suppress(Away):
        nurse.broken.discard(part)
        node.ask("/api/mend", {"part": part})
    return node.said(f"WARNING {part}") > complaints


def _stick(strike: Strike) -> bool:
    """Not SEND, MENU or the green arrows: the nurse's numbering of her reports rests on those."""
    nurse, node = strike.nurse, strike.node
    assert nurse
    button = strike.choose("button", "ack", "ack", "red_up", "yellow_down", "surgery", "ob")
    with nurse.hands, suppress(Away):
        nurse.stuck = button
        nurse.look()
        nurse.shift.acked |= button == "ack" and nurse.screen == "alert"  # it sticks as she presses it
        node.ask("/api/down", {"button": button})
    within(22, lambda: not nurse.stuck or _board_says(strike, "is stuck"), 1)  # it takes 15 s
    noticed = _board_says(strike, "is stuck")
    with nurse.hands, suppress(Away):
        nurse.stuck = None
        node.ask("/api/up", {"button": button})
    return noticed


def _clone(strike: Strike) -> bool:
    """A copy of the running unit's card, keys and journal included, started beside it and made to report."""
    clone, node = strike.cell.clone, strike.node
    shutil.rmtree(clone.disk, ignore_errors=True)
    with suppress(shutil.Error):  # a file went while it was copied
        own = shutil.ignore_patterns("dials", "boot_id", "*.log", "*.sock", "*-shm", "*.damaged-*")
        shutil.copytree(node.folder, clone.folder, ignore=own, dirs_exist_ok=True)
    strike.cell.point(clone, clone.folder / "unit.toml")
    clone.start()
    within(20, lambda: _answers(clone))
    for _ in range(3):
        strike.last(1.5)
        with suppress(Away):
            for button in ("ack", "yellow_up"):
                clone.ask("/api/press", {"button": button})
            view = clone.ask("/api/screen")
            if view["screen"] == "capacity" and "Yellow 0" not in " ".join(view["text"]):
                clone.ask("/api/press", {"button": "send"})
    noticed = _board_says(strike, "clone")
    clone.stop()
    return noticed


def _expire(strike: Strike) -> bool:
    """A certificate is checked as a connection begins, so its holder is restarted. A unit isn't, for the new one."""
    node, words = strike.node, "expired"
    file = node.folder / ("unit.pem" if strike.nurse else "broker.pem")
    witnesses = [node] if strike.nurse else strike.cell.units
    good, before = file.read_text(), sum(each.said(words) for each in witnesses)
    with node.stopped(signal.SIGTERM):
        file.write_text(strike.cell.expired(node.name if strike.nurse else None))
    strike.last(strike.dice.uniform(5, 10))
    file.write_text(good)
    if not strike.nurse:
        with node.stopped(signal.SIGTERM):
            pass
    return sum(each.said(words) for each in witnesses) > before


def _answers(unit: Node) -> bool:
    with suppress(Away):
        return bool(unit.ask("/api/screen"))
    return False


def _board_says(strike: Strike, words: str) -> bool:
    with suppress(Away):
        return words in " ".join(strike.cell.board.ask("/api/units")[strike.node.name]["problems"])
    return False


KINDS = {
    "kill_unit": Kind("unit", "process", _kill, 6),
    "kill_board": Kind("board", "process", _kill, 3),
    "kill_broker": Kind("broker", "process", _kill, 3),
    "freeze_broker": Kind("broker", "process", _freeze, 3),
    "drop_unit_link": Kind("unit", "link", _drop, 3),
    "drop_board_link": Kind("board", "link", _drop, 1),
    "drop_broker_link": Kind("broker", "link", _drop),
    "jump_unit_clock": Kind("unit", "clock", _jump),
    "jump_board_clock": Kind("board", "clock", _jump),
    "full_unit_disk": Kind("unit", "disk", partial(_disk, errno.ENOSPC)),
    "full_board_disk": Kind("board", "disk", partial(_disk, errno.ENOSPC), 1),
    "read_only_unit_disk": Kind("unit", "disk", partial(_disk, errno.EROFS)),
    "read_only_board_disk": Kind("board", "disk", partial(_disk, errno.EROFS), 1),
    "slow_unit_disk": Kind("unit", "disk", partial(_disk, 0)),
    "slow_board_disk": Kind("board", "disk", partial(_disk, 0), 1),
    "damage_journal": Kind("unit", "process", _damage),
    "damage_record": Kind("board", "process", _damage, 1),
    "restore_backup": Kind("board", "process", _restore, 1),
    "put_back_record": Kind("board", "process", _put_back, 1),
    "unplug_display": Kind("unit", "display", partial(_unplug, "display")),
    "unplug_sound_card": Kind("unit", "audio", partial(_unplug, "audio")),
    "stick_button": Kind("unit", "button", _stick),
    "clone_unit": Kind("unit", "clone", _clone, 1),
    "expire_unit_certificate": Kind("unit", "process", _expire, 1),
    "expire_broker_certificate": Kind("broker", "process", _expire, 1),
}
LOSE_A_BROKER = ("kill_broker", "freeze_broker", "drop_broker_link")
