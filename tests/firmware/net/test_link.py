"""The unit's link on two real brokers. The test holds its clock."""

import json

import pytest

from firmware.core.signals import PartHealth
from firmware.core.state import StateVersion
from firmware.core.updates import LinkChanged, NetsListed
from firmware.net import link as links
from firmware.net.link import UnitLink
from firmware.protocol.brokers import Mqtt
from firmware.protocol.messages import UNIT_BYTES, Receipt, UnitStatus
from tests.firmware.nurse import net, transport
from tests.rig import Mosquitto, Wire, until

ONLINE = {"online": True, "every_s": 10}


class Unit:
    def __init__(self, brokers, receipts=True, store=None):
        self.link = UnitLink(
            Mqtt(brokers=tuple(each.url for each in brokers)), "cincinnati", "UCMC", receipts, lambda: None
        )
        self.link.store, self.now, self.heard = store, 0, []
        self.link.start()
        self.until("it is on every broker", lambda: all(path.up for path in self.link._paths.values()))

    def until(self, what, probe):
        def turn():
            for _ in range(100):
                self.heard += self.link.read(self.now)
            self.link.report(UnitStatus(online=True), self.now)
            return probe()

        return until(what, turn)

    def of(self, kind):
        return [each for each in self.heard if isinstance(each, kind)]

    def finds(self, link, detail="", answers=False):
        self.until(f"the link is {link}", lambda: self.of(LinkChanged)[-1] == LinkChanged(link, detail, answers))

    def lists(self, count):
        """The stamp of its nth list of nets."""
        return self.until(f"list {count}", lambda: self.of(NetsListed)[count - 1 :])[0].stamp


@pytest.fixture
def start():
    units = []
    yield lambda *brokers, **others: units.append(Unit(brokers, **others)) or units[-1]
    for unit in units:
        unit.link.close()


@pytest.fixture
def standby(tmp_path):
    broker = Mosquitto(tmp_path)
    broker.wire = Wire(broker)
    yield broker
    broker.wire.close()
    broker.kill()


def nets(store, version):
    return {"open": [], "store": store, "version": version}


def test_it_sends_on_every_broker_and_is_up_while_net_control_is_on_any(broker, wire, standby, start):
    unit = start(broker, standby)
    unit.finds("unknown", "Net Control has not spoken")
    unit.link.send(b'{"seq": 1}', Receipt("j", 1))
    until("both carry it", lambda: wire.on("unit/UCMC/event") and standby.wire.on("unit/UCMC/event"))
    wire.send("control/status", {"online": False}, retain=True)
    standby.wire.send("control/status", ONLINE, retain=True)
    standby.wire.send("control/nets", nets("a", 1), retain=True)
    unit.finds("up")
    standby.kill()
    unit.finds("down", "Net Control is offline")
    broker.kill()
    unit.finds("down", "nothing listens on the broker's port")
    assert not unit.link.connected and not unit.of(Receipt), "a broker's acknowledgement is no receipt"


def test_a_board_that_stops_repeating_itself_is_offline(broker, wire, start):
    wire.send("control/status", ONLINE, retain=True)
    wire.send("control/nets", nets("a", 1), retain=True)
    unit = start(broker)
    unit.finds("up")
    unit.now = 26
    unit.finds("down", "Net Control is offline")


def test_the_link_is_up_only_once_the_nets_and_the_orders_have_come_through(broker, wire, start):
    unit, unproved = start(broker), "Net Control's nets have not reached us"
    wire.send("control/status", ONLINE)
    unit.finds("unknown", unproved, answers=True)
    wire.send("control/status", ONLINE | {"store": "a"})
    wire.send("control/nets", nets("a", 1))
    unit.lists(1)
    unit.finds("unknown", unproved)
    wire.send("control/to/UCMC/orders", {"store": "a"})
    unit.finds("up")


def test_a_status_with_more_ambulances_than_fit_keeps_its_nets_and_as_many_as_do(broker, wire, start):
    unit, many = start(broker), tuple(transport(f"t{n}", needs="x" * 200) for n in range(200))
    unit.link.report(UnitStatus(online=True, nets=(net(),), transports=many), 0)
    said = until("it is sent", lambda: [each for each in wire.on("unit/UCMC/status") if each["nets"]])[0]
    assert 40 < len(said["transports"]) < 200 and len(json.dumps(said, separators=",:")) <= UNIT_BYTES


def test_where_the_broker_is_final_its_acknowledgement_is_the_receipt(broker, start):
    unit = start(broker, receipts=False)
    unit.link.send(b"{}", Receipt("j", 1))
    assert unit.until("the receipt", lambda: unit.of(Receipt)) == [Receipt("j", 1)]


def test_its_status_is_published_again_after_a_brokers_restart_and_after_a_late_will(broker, wire, start):
    unit = start(broker)
    unit.until("online", lambda: wire.on("unit/UCMC/status", online=True))
    broker.kill()
    wire.heard.clear()
    broker.start()
    unit.until("online again", lambda: wire.on("unit/UCMC/status", online=True))
    wire.send("unit/UCMC/status", {"online": False}, retain=True)
    unit.until("the will is heard", lambda: unit.link._status_due < 1 and wire.on("unit/UCMC/status", online=False))
    unit.now = 1
    unit.until("it is put right", lambda: wire.on("unit/UCMC/status")[-1]["online"])


def test_a_clone_is_named_by_both_evicts_neither_and_is_forgotten_once_gone(broker, wire, start):
    units = [start(broker)]
    units[0].until("it is subscribed", lambda: wire.on("unit/UCMC/status", online=True))
    units.append(start(broker))
    for unit in units:
        assert "cloned" in unit.until("it is named", lambda unit=unit: unit.of(PartHealth))[0].problem
    wire.send("control/nets", nets("a", 1))
    assert [unit.lists(1) for unit in units] == [StateVersion("a", 1)] * 2
    assert not any(each.link == "down" for unit in units for each in unit.of(LinkChanged))
    units[1].link.close()
    units[0].now = 61
    units[0].until("it is forgotten", lambda: units[0].of(PartHealth)[-1] == PartHealth("clone"))


def test_a_flood_is_held_in_bounded_memory_logged_once_and_hides_neither_a_receipt_nor_the_newest_list(
    broker, wire, start, caplog
):
    unit = start(broker)
    unit.until("it is subscribed", lambda: wire.on("unit/UCMC/status", online=True))
    for number in range(600):
        wire.send("control/nets", bytes(20_000))
        if number == 400:
            wire.send("control/to/UCMC/receipt", {"journal": "j", "seq": 1})
    wire.send("control/nets", nets("a", 9))
    inbox = unit.link._inbox
    until("all have come", lambda: inbox and b'"version": 9' in getattr(inbox[-1], "payload", b""))
    assert len(inbox) <= links.BACKLOG + 12 and unit.link._inbox_bytes <= links.BACKLOG_BYTES + 50_000
    assert unit.lists(1) == StateVersion("a", 9) and unit.of(Receipt) == [Receipt("j", 1)]
    assert unit.link.refused > 100 and caplog.text.count("Refused") == 1


def test_a_broker_that_missed_a_restore_holds_only_an_old_copy(broker, wire, standby, start):
    standby.wire.send("control/nets", nets("old", 900), retain=True).wait_for_publish(20)
    standby.wire.send("control/status", ONLINE, retain=True).wait_for_publish(20)
    unit = start(broker, standby, store="new")
    assert unit.lists(1).older_than(StateVersion("new", 3))
    wire.send("control/nets", nets("new", 4))
    assert unit.lists(2) == StateVersion("new", 4)


def test_a_restore_that_the_unit_missed_is_believed_once_net_control_is_heard_live(broker, wire, start):
    wire.send("control/nets", nets("new", 3), retain=True).wait_for_publish(20)
    unit = start(broker, store="old")
    assert unit.lists(1).older_than(StateVersion("old", 900))
    wire.send("control/to/UCMC/orders", {"store": "new", "version": 4})
    wire.send("control/status", ONLINE, retain=True)
    assert unit.lists(2) == StateVersion("new", 3)


def test_the_former_records_list_is_an_old_copy_when_a_slow_broker_brings_it(broker, wire, start):
    unit = start(broker, store="old")
    unit.until("it is subscribed", lambda: wire.on("unit/UCMC/status", online=True))
    wire.send("control/nets", nets("new", 3))
    wire.send("control/nets", nets("old", 900))
    assert unit.lists(1) == StateVersion("new", 3) and unit.lists(2).older_than(StateVersion("new", 3))
