"""A copy of the product, which a campaign runs so that edits can't reach it, and ways to break that copy on purpose."""

import compileall
import shutil
import subprocess
from functools import partial
from pathlib import Path

from msgspec import Struct

from bench.faults.cell import HOSPITALS, tool
from bench.faults.script import Fault, Script

ROOT = Path(__file__).resolve().parents[2]


class Sabotage(Struct, frozen=True):
    """One edit, the promise that it breaks, and a drill in which that shows."""

    file: str
    old: str
    new: str
    promise: str
    script: Script


def _drill(*faults: Fault, **others) -> Script:
    return Script(faults=faults, **others)


_EACH_UNIT = [partial(Fault, node=name) for name in HOSPITALS]
SABOTAGES = {
    "receipt_before_commit": Sabotage(
        "netcontrol/board.py",
        "                    envelope, event = decode_event(message.payload)\n",
        "                    envelope, event = decode_event(message.payload)\n"
        "                    early = Receipt(envelope.journal, envelope.seq, envelope.nonce)\n"
        "                    self.link.answer(message.broker, item.hospital, 'receipt', early)\n",
        "received is true",
        _drill(Fault("full_board_disk", "board", 3), Fault("read_only_board_disk", "board", 4)),
    ),
    "broker_is_final": Sabotage(
        "firmware/app.py",
        "hospital.id, self._site.receipts,",
        "hospital.id, False,",
        "received is true",
        _drill(Fault("drop_board_link", "board", 4), Fault("kill_board", "board", 6)),
    ),
    "no_resend": Sabotage(
        "firmware/storage/outbox.py",
        "            waiting.due = now + RESEND_S\n",
        "            del self._waiting[waiting.entry.key]\n",
        "every saved report arrives",
        _drill(Fault("full_board_disk", "board", 3), Fault("read_only_board_disk", "board", 4)),
    ),
    "outbox_not_restored": Sabotage(
        "firmware/app.py",
        "outbox.restore(opened.undelivered)",
        "outbox.restore(())",
        "every saved report arrives",
        _drill(*(Fault("full_board_disk", "board", 3),) * 2, *(on("kill_unit", at_s=9) for on in _EACH_UNIT)),
    ),
    "no_dedupe": Sabotage(
        "netcontrol/board.py",
        "if envelope.nonce not in nonces:",
        "if True:",
        "applied once",
        _drill(Fault("kill_broker", "broker1", 1)),
    ),
    "last_to_arrive_wins": Sabotage(
        "netcontrol/rules/ordering.py",
        "        return one.seq > other.seq\n",
        "        return True\n",
        "newer stays",
        _drill(*(Fault("full_board_disk", "board", 3),) * 2),
    ),
    "alarm_not_restored": Sabotage(
        "firmware/core/restart.py",
        "    turn.live.saved = state.seq\n",
        "    turn.live.saved = state.seq\n    for incident in state.incidents:\n        incident.alarm = False\n",
        "every alert sounds",
        _drill(Fault("kill_unit", "A", 5), dawdle_s={"A": 15}),
    ),
    "deaf_to_the_light": Sabotage(
        "firmware/core/rules.py",
        "radio.light_changed,",
        "lambda turn, _: None,",
        "every alert sounds",
        _drill(radio={"A": "light"}),
    ),
    "sounder_not_driven": Sabotage(
        "firmware/app.py", "self._panel.alarm(alarming)", "pass", "every alert sounds", _drill()
    ),
    "one_broker_only": Sabotage(
        "firmware/net/link.py",
        "            if (ticket := path.connection.publish(",
        "            if path is next(iter(self._paths.values())) and (ticket := path.connection.publish(",
        "one broker is no loss",
        _drill(Fault("freeze_broker", "broker1", 0), alone=True),
    ),
    "no_reconnect": Sabotage(
        "firmware/protocol/connection.py",
        "            self._tell(Down(self.broker, cause, detail))\n",
        "            self._tell(Down(self.broker, cause, detail))\n            if cause == 'lost': return\n",
        "all recovers",
        _drill(Fault("kill_broker", "broker1", 1)),
    ),
    "damage_unsaid": Sabotage(
        "firmware/core/rules.py",
        "health.store_lost,",
        "lambda turn, _: None,",
        "damage is said",
        _drill(*(on("damage_journal", at_s=5, seed=seed) for seed, on in enumerate(_EACH_UNIT))),
    ),
}


def copy(folder: Path, sabotage: Sabotage | None = None) -> dict[str, str]:
    """Returns the environment in which commands run the copy."""
    for package in ("firmware", "netcontrol", "simulator", "bench/faults"):
        shutil.copytree(ROOT / package, folder / package, ignore=shutil.ignore_patterns("__pycache__"))
    if sabotage:
        (folder / sabotage.file).write_text(broken(sabotage))
    compileall.compile_dir(folder, quiet=2)
    subprocess.run([tool("cc"), "-shared", "-fPIC", "-o", folder / "shim.so", ROOT / "bench/faults/shim.c"], check=True)
    return {"PYTHONPATH": str(folder), "SHIM": str(folder / "shim.so")}


def broken(sabotage: Sabotage) -> str:
    source = (ROOT / sabotage.file).read_text()
    if source.count(sabotage.old) != 1:
        raise ValueError(f"{sabotage.file} no longer holds {sabotage.old!r} once. Mend the sabotage to suit.")
    return source.replace(sabotage.old, sabotage.new)
