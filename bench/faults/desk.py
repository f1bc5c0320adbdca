"""The dispatcher's desk: it keeps one net open, and holds the board's API, its record and its receipts together."""

import json
import sqlite3
import threading
import time
from contextlib import closing, suppress

import paho.mqtt.client as paho
from msgspec import Struct

from bench.faults.cell import REGION, Cell
from bench.faults.node import Away

Key = tuple[str, str, int, str | None]  # hospital, journal, seq and nonce
_EVERY_S = 0.5


class Filed(Struct, frozen=True):
    """A unit's event in the board's record."""

    key: Key
    net: str | None
    adopted: bool  # a copy, filed under the net that a radio-only one turned out to be
    green: int | None  # none: it isn't one of the nurse's reports


class Desk:
    def __init__(self, cell: Cell) -> None:
        self.net: str | None = None
        self.wanted = False  # a net is to be open
        self.shown: dict[str, int | None] = {}  # each hospital's green count on the board; none: a clone's
        self.record = threading.RLock()  # held while the record is read, damaged or restored
        self.rewound_at = -1.0  # what was receipted before then may have been taken from the record
        self._cell, self._board, self._log = cell, cell.board, cell.log
        self._highest: dict[tuple[str, str], int] = {}
        self._receipts: dict[Key, float] = {}
        for broker in cell.brokers:
            self._tap(broker.port)
        cell.log.spawn(self._work)

    def filed(self) -> list[Filed]:
        """Raises Away while the record can't be read."""
        query = "SELECT hospital, net, entry FROM entries WHERE hospital IS NOT NULL ORDER BY id"
        try:
            with self.record, closing(sqlite3.connect(f"file:{self._board.disk}/record.db?mode=ro", uri=True)) as db:
                rows = db.execute(query).fetchall()
        except (sqlite3.Error, UnicodeDecodeError) as error:
            raise Away(f"the record: {error}") from None
        found = []
        for hospital, net, entry in rows:
            with suppress(ValueError, KeyError, TypeError, AttributeError):  # damaged, so not in the record
                what = json.loads(entry)["what"]
                delivered = what.get("delivered", what)
                envelope, event = delivered["envelope"], delivered["event"]
                key = hospital, envelope["journal"], envelope["seq"], envelope.get("nonce")
                found.append(Filed(key, net, what is not delivered, _green(event)))
        return found

    def rewind(self) -> None:
        """Call with `record` held and the board stopped."""
        self.rewound_at = time.monotonic()
        self._highest.clear()

    def take_receipts(self) -> dict[Key, float]:
        """Those seen on the wire since the last call, each with when it was first seen."""
        receipts, self._receipts = self._receipts, {}
        return dict(receipts)

    def _work(self) -> None:
        while True:
            with suppress(Away):
                self._mind_nets()
                self._watch()
            time.sleep(_EVERY_S)

    def _mind_nets(self) -> None:
        """A board in doubt is taken over with the ticks that it suggests, as a controller in a hurry would."""
        wanted, nature = self.wanted, f"Drill {self._log.drill}"
        board = self._board.ask("/api/board")
        if doubt := board["doubt"]:
            self._take_over(doubt)
            return
        listed = {net["id"]: net["nature"] for net in board["open_nets"]}
        if wanted and self.net and self.net not in listed:
            self._log.note("missing", net=self.net)
        if wanted and self.net not in listed:
            ours = [net for net in listed if listed[net] == nature]  # opened already, and the answer was lost
            self.net = ours[0] if ours else self._board.ask("/api/nets", {"nature": nature})["id"]
            self._log.note("open", net=self.net)
        for net in listed:
            if net != self.net or not wanted:
                self._board.ask(f"/api/nets/{net}/close", {})
        if not wanted:
            self.net, self.shown = None, {}

    def _take_over(self, doubt: dict) -> None:
        if self.rewound_at < 0:
            self._log.violation("all recovers", "board", f"it is in doubt, though its record is whole: {doubt['why']}")
        if self.wanted and any(net["id"] == self.net and not net["keep"] for net in doubt["nets"]):
            self._log.violation("all recovers", "board", f"it suggests ending the live net: {doubt['nets']}")
        self._board.ask("/api/take-over", {})
        self._log.note("took over", why=doubt["why"], kept=[net["id"] for net in doubt["nets"] if net["keep"]])

    def _watch(self) -> None:
        if not (net := self.net):
            return
        asked_at = time.monotonic()
        rows = self._board.ask(f"/api/nets/{net}")["hospitals"]
        with self.record:
            if asked_at < self.rewound_at:
                return
            self.shown = {hospital: _green(row["capacity"]) if row["capacity"] else 0 for hospital, row in rows.items()}
            for hospital, green in self.shown.items():
                highest = self._highest.get((net, hospital), 0)
                if green and green < highest:  # with none, its unit may have claimed it for another net
                    self._log.violation("newer stays", hospital, f"the board showed report {highest}, then {green}")
                if green and rows[hospital]["capacity"]["own"]:  # a shared one may bear an earlier drill's count
                    self._highest[net, hospital] = max(highest, green)

    def _tap(self, port: int) -> None:
        def hear(_client: object, _data: object, message: paho.MQTTMessage) -> None:
            receipt = json.loads(message.payload)
            key = message.topic.split("/")[-2], receipt["journal"], receipt["seq"], receipt.get("nonce")
            self._receipts.setdefault(key, time.monotonic())

        client = paho.Client(paho.CallbackAPIVersion.VERSION2)
        client.tls_set(str(self._board.folder / "region.pem"), str(self._board.folder / "board.pem"))
        client.tls_insecure_set(True)  # 127.0.0.1, which no fault cuts, isn't among the broker's names
        client.reconnect_delay_set(1, 1)
        client.on_connect = lambda client, *_: client.subscribe(f"opennet/v1/{REGION}/control/to/+/receipt")
        client.on_message = hear
        client.connect_async("127.0.0.1", port)
        client.loop_start()


def _green(report: dict) -> int | None:
    """Only the clone raises the yellow count."""
    return None if report.get("yellow") else report.get("green")
