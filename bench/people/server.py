"""One board: the real `Board` with no thread, on a record of its own."""

import shutil
import sqlite3
import tempfile
from contextlib import closing
from functools import cache
from pathlib import Path
from types import SimpleNamespace

from bench.people.stand_ins import MQTT, WORLD, MemoryConnection
from bench.people.story import HOSPITALS, SECTORS
from netcontrol.board import Board
from netcontrol.config import BoardConfig, BoardStorageSettings
from netcontrol.plans.plan import Deadlines, Hospital, Plan, Procedure
from netcontrol.storage import record

REGION = "people"


@cache
def plan(beds_s=900):
    hospitals = tuple(
        Hospital(id=name, name=name, sectors=tuple(s for s in ("Central", "East") if name in SECTORS[s]))
        for name in HOSPITALS
    )
    procedure, deadlines = Procedure(notifications=True), Deadlines(beds_s=beds_s)
    return Plan(region=REGION, name="People", hospitals=hospitals, procedure=procedure, deadlines=deadlines)


def new_server():
    return VirtualServer() if hasattr(Board, "step") else FirstReleaseServer()


class VirtualServer:
    def __init__(self):
        self.name, self.board, self.record = f"board {WORLD.token_hex(2)}", None, None
        self.changed = False  # its pages would be drawn again

    def start(self, plan):
        WORLD.site = self.name
        self.board = self._make(plan)
        self.board.on_change = lambda: setattr(self, "changed", True)
        self._begin()

    def stop(self):
        self.board.stop()
        self.board = None

    def step(self, tick=False):
        """Whether there was anything to do."""
        if not (self.board and (tick or self.name in WORLD.broker.woken)):
            return False
        WORLD.broker.woken.discard(self.name)
        self._pass()
        return True

    def snapshot(self):
        return self.record.copy()

    def put_back(self, snapshot, as_backup):
        self.record = snapshot.copy()
        if as_backup:
            self.record.restored(WORLD.token_hex(8))

    def _make(self, plan):
        from netcontrol.storage.memory import MemoryRecord  # the first release lacks it

        self.record = self.record or MemoryRecord(WORLD.token_hex(8))
        parts = {"record": self.record, "times": WORLD, "connect": MemoryConnection, "fresh": WORLD.token_hex}
        return Board(BoardConfig(region=REGION, mqtt=MQTT), plan, **parts)

    def _begin(self):
        self.board.begin()

    def _pass(self):
        while self.board.step():
            pass


class FirstReleaseServer(VirtualServer):
    """That release's board needs a real folder, and has its loop inside its thread."""

    def snapshot(self):
        copy = tempfile.TemporaryDirectory()
        shutil.copytree(self.record.name, copy.name, ignore=shutil.ignore_patterns("*-shm"), dirs_exist_ok=True)
        return copy

    def put_back(self, snapshot, as_backup):
        self.record = tempfile.TemporaryDirectory()
        folder = shutil.copytree(snapshot.name, Path(self.record.name), dirs_exist_ok=True)
        if as_backup:  # as `netcontrol restore` does
            with closing(sqlite3.connect(folder / record.FILE)) as db, db:
                db.execute(record.NEW_STORE_ID)
            (folder / record.MARK).unlink(missing_ok=True)

    def _make(self, plan):
        self.record = self.record or tempfile.TemporaryDirectory()
        board = Board(
            BoardConfig(region=REGION, mqtt=MQTT, storage=BoardStorageSettings(dir=Path(self.record.name))), plan
        )
        board._thread = SimpleNamespace(start=lambda: None, join=lambda _: None)
        board.inbox._ready.wait = lambda _: None
        return board

    def _begin(self):
        self.board.start()

    def _pass(self):
        self.board._stopping = SimpleNamespace(is_set=iter((False, False, True)).__next__, set=lambda: None)
        self.board._run()
