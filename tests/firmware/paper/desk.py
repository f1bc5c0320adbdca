"""A unit's folder, with the journal that a nurse's story would have left in it."""

import csv
import io
from contextlib import closing
from datetime import timedelta

import msgspec

from firmware import cli
from firmware.storage.journal import Journal, JournalEntry, Snapshot
from firmware.storage.unit_clock import ClockReading
from tests.firmware.nurse import START

LONG_NAME = (
    "Hôpital Universitaire Sainte-Thérèse de l'Enfant-Jésus, Centro Médico Niño Jesús y Nguyễn Văn Trỗi, Łódź Campus"
)


class Desk:
    """Events are a minute apart, from `START`."""

    def __init__(self, folder, capsys):
        self.folder, self.state, self.config, self._capsys = folder, folder / "state", folder / "unit.toml", capsys
        self.settle("University Hospital")

    def settle(self, name, more=""):
        self.config.write_text(f'[hospital]\nid = "UCMC"\nname = "{name}"\nregion = "cincinnati"\n{more}', "utf-8")

    def keep(self, nurse, dated=True, delivered=()):
        entries = [
            JournalEntry(
                journal="j", seq=each.seq, event=each.event, net=each.net, incident=each.incident, test=each.test,
                nonce="n", at=START + timedelta(minutes=each.seq) if dated else None, made=each.seq, era="e",
            )
            for each in nurse.records()
        ]  # fmt: skip
        self.state.mkdir(exist_ok=True)
        with closing(Journal(self.state)) as journal:
            snapshot = msgspec.json.encode(Snapshot(nurse.state, ClockReading(1, "e", 1, "boot", None)))
            journal.commit(entries, [("j", seq) for seq in delivered], snapshot)
        return self

    def run(self, *words):
        """The exit status, standard output and standard error."""
        return cli.main([*map(str, words), "--config", str(self.config)]), *self._capsys.readouterr()

    def table(self, *words):
        status, out, err = self.run("log", *words)
        assert (status, err) == (0, "")
        return list(csv.DictReader(io.StringIO(out)))


def minute_of(record):
    return START + timedelta(minutes=record.seq)
