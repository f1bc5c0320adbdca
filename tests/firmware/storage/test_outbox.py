import json

from firmware.storage import outbox
from firmware.storage.outbox import BURST, RESEND_S, UNSAVED_S, Outbox
from tests.firmware.stored import entry, report


def test_an_event_waits_for_the_disk_but_not_for_long():
    box = Outbox()
    box.add(entry(1), 0)
    box.add(entry(2), 0)
    assert box.take(0) == [] and box.unsaved
    box.saved([("j", 1)])
    assert (box.take(0), box.take(UNSAVED_S)) == ([entry(1)], [entry(2)])
    box.saved([("j", 2)])
    assert not box.unsaved


def test_it_is_sent_again_within_ten_seconds_and_when_the_link_returns_until_it_is_receipted():
    box = Outbox()
    box.restore([entry(1)])
    assert [box.take(now) for now in (0, RESEND_S - 0.1, 9)] == [[entry(1)], [], [entry(1)]]
    box.hurry()
    assert box.take(9) == [entry(1)]
    assert box.settle(("j", 1), "n") and not box.settle(("j", 1), "n")
    assert (box.take(99), len(box)) == ([], 0)


def test_a_receipt_for_a_clones_event_or_another_journals_settles_nothing():
    box = Outbox()
    box.restore([entry(1)])
    assert not box.settle(("j", 1), "the clone's") and not box.settle(("k", 1), "n")
    assert box.settle(("j", 1), None), "a board need not repeat the nonce"


def test_the_newest_report_goes_ahead_of_a_backlog_and_none_of_the_backlog_starves():
    box = Outbox()
    box.restore([report(1), *map(entry, range(2, 1000)), report(1000), entry(1001)])
    bursts = [box.take(now) for now in range(0, 20 * RESEND_S, RESEND_S)]
    assert bursts[0][0] == report(1000) and {len(burst) for burst in bursts} == {BURST}
    assert len({each.seq for burst in bursts for each in burst}) == 1001


def test_an_age_is_given_only_when_it_is_known():
    assert [json.loads(outbox.payload(entry(5), 12, era))["age_s"] for era in ("era", "another")] == [7, None]


def test_it_waits_one_second_for_the_disk_and_four_for_a_receipt_and_goes_sixty_four_at_a_time():
    box = Outbox()
    box.add(entry(1), 0)
    assert [len(box.take(now)) for now in (0.9, 1, 4.9, 5)] == [0, 1, 0, 1]
    box.restore(map(entry, range(2, 102)))
    assert [len(box.take(6)) for _ in range(3)] == [64, 36, 0]


def test_an_event_that_net_control_has_is_not_lost_by_a_restart():
    box = Outbox()
    box.add(entry(1), 0)
    assert box.settle(("j", 1), "n") and not box.unsaved


def test_an_age_is_to_the_millisecond_and_never_negative():
    assert [json.loads(outbox.payload(entry(5), now, "era"))["age_s"] for now in (5.12344, 4)] == [0.123, 0]
