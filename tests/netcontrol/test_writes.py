"""What is written and published can be read back, and a request that is sent again is done once."""

import pytest

from firmware.protocol.messages import Orders, decode
from netcontrol.rules import entries
from netcontrol.rules.decide import Refusal
from tests.netcontrol.station import Sender
from tests.netcontrol.virtual import ROOT, VirtualRegion

AMBULANCE = {"unit": "Medic 7", "patients": {"red": 1}, "destination": "UCMC"}


@pytest.mark.parametrize("fields", [{"report_within_s": 10**9}, {"nature": "x" * 2001}, {"nature": "\ud800"}])
def test_an_action_that_could_not_be_read_back_is_refused_and_leaves_no_trace(fields):
    board = VirtualRegion().start()
    with pytest.raises(Refusal, match="read it back"):
        board.open(**fields)
    assert board.record.last_id() == 0 and board.open()


def test_a_transport_that_would_not_fit_a_units_orders_is_refused():
    world = VirtualRegion()
    board, tags = world.start(), ["\x01" * 32] * 100
    net, sent = board.open(), []
    with pytest.raises(Refusal, match="more text than a unit accepts"):
        for _ in range(100):
            sent.append(board.send(net, tags=tags))
    assert [one.id for one in decode(world.broker.retained[ROOT + "control/to/UCMC/orders"], Orders).transports] == sent
    assert board.act(net, entries.CancelTransport(transport=sent[0])) is None and board.send(net, destination="CHRI")


def test_an_event_that_could_not_be_read_back_holds_up_no_other(station, wire, monkeypatch):
    monkeypatch.setattr("netcontrol.board.unreadable", lambda entry: "too odd" if entry.kind == "read" else None)
    unit, net = Sender(wire), station.api.open()
    odd = unit.send("read", net, broadcast="b1")
    unit.deliver("capacity", net, red=3, yellow=0, green=0)
    assert not unit.receipts(odd) and station.api("board")["refused"] == 1


def test_an_idempotency_key_counts_whole_fits_one_request_and_outlives_a_restart(station):
    net = station.api.open()

    def send(key, path="transports", body=AMBULANCE):
        return station.api.http.post(f"/api/nets/{net}/{path}", json=body, headers={"Idempotency-Key": "k" * 64 + key})

    first, second = send("1").json()["id"], send("2").json()["id"]
    station.restart()
    assert (send("1").status_code, send("1").json()["id"]) == (201, first)
    for other in (send("1", body=AMBULANCE | {"unit": "Medic 8"}), send("1", "broadcasts", {"text": "Chlorine"})):
        assert other.status_code == 422 and "another request" in other.json()["error"]
    assert [one["id"] for one in station.api(f"nets/{net}")["transports"]] == [first, second]
