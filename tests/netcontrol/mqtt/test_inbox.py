from pathlib import Path

from firmware.protocol.brokers import Broker
from firmware.protocol.connection import Message
from netcontrol.mqtt import inbox
from netcontrol.plans import plan
from netcontrol.storage.clock import BoardClock


def post(box, hospital, count=1, root="opennet/v1/cincinnati/unit"):
    for _ in range(count):
        box.put(Message(Broker("127.0.0.1", 1883, False), f"{root}/{hospital}/event", b"{}", False))


def new_inbox():
    return inbox.Inbox(plan.load("cincinnati", Path()), BoardClock(None))


def test_one_units_flood_is_cut_off_and_another_is_in_the_very_next_batch():
    box = new_inbox()
    post(box, "CHRI", 2 * inbox.BURST)
    post(box, "UCMC")
    batch = [letter.hospital for letter in box.take(0)[1]]
    assert batch[-1] == "UCMC" and len(batch) < 50
    dropped, why = box.refusals()["CHRI"]
    assert inbox.BURST * 0.9 < dropped <= inbox.BURST and why == "too many messages"


def test_made_up_ids_take_no_memory_and_other_topics_are_ignored():
    box = new_inbox()
    post(box, "UCMC", root="opennet/v1/marin/unit")
    assert box.refused == 0
    for number in range(500):
        post(box, f"X{number}")
    assert (len(box.strangers), box.refusals(), box.take(0)) == (20, {}, ([], []))
