"""A board that takes over offers the room that the last one did, or says that it can't know."""

import pytest

from firmware.protocol.events import Arrival, Capacity, SelfPresented
from firmware.protocol.vocabulary import Patients
from netcontrol import views
from netcontrol.rules import entries
from netcontrol.rules.suggest import Need
from tests.netcontrol.virtual import ANN, VirtualRegion


class Story:
    """The unit at UCMC sends its events again to each new record, as a real one does."""

    def __init__(self):
        self.world, self._events = VirtualRegion(), []
        self.board = self.world.start()
        self.net = self.board.open(hospitals=("UCMC", "CHRI"))

    def unit(self, type, net=None, sent=True, **fields):
        self.world.pass_time(2)
        self._events.append((self.world.monotonic(), type, net or self.net, fields))
        if sent:
            self._send(len(self._events))

    def _send(self, seq):
        made, type, net, fields = self._events[seq - 1]
        age_s = self.world.monotonic() - made
        self.world.event(seq, type, net, age_s=age_s, edition=2, nonce="n", incident=1, **fields)

    def reports(self, red, net=None, sent=True):
        self.unit("capacity", net, sent, red=red, yellow=0, green=0)

    def by_voice(self, event, net=None, hospital="UCMC", age_s=0):
        self.world.pass_time(2)
        self.board.act(net or self.net, entries.VoiceEvent(hospital=hospital, event=event, via="phone", age_s=age_s))

    def arrives(self, red, net=None):
        id = self.board.send(net or self.net, patients={"red": red})
        self.by_voice(Arrival(id), net)
        told = {"transport": id, "revision": 1, "unit": "Medic 7", "patients": {"red": red}}
        self.unit("told", net, status="arrived", **told)

    def replace(self, record=None, broker_forgets=False, retained=()):
        status = self.world.unit_now()
        self.board.kill()
        self.world.pass_time(30)
        if broker_forgets:
            self.world.broker.retained.clear()
            self.world.broker.retained.update(retained)
            self.world.status(status)
        self.board = self.world.start(record, wait_s=3)
        self.gap = self.board.condition.doubt.gap if self.board.condition.doubt else ""
        if self.board.condition.doubt:
            self.board.take_over()
        for seq, (_, _, net, _) in enumerate(self._events, 1):
            if net == self.net:
                self._send(seq)

    def row(self, hospital="UCMC"):
        return self.board.net(self.net).hospitals[hospital]

    def room(self):
        tally = self.row().tally
        return tally.room["red"], tally.can_take["red"]

    def cautions(self, hospital="UCMC"):
        found = views.suggestions(self.board.board, ANN, self.net, Need())
        return next(one.cautions for one in found if one.hospital == hospital)


@pytest.mark.parametrize("from_a_backup", [False, True])
def test_room_that_a_closed_net_has_taken_stays_taken(from_a_backup):
    story = Story()
    story.reports(4)
    backup = story.board.record.copy()
    backup.restored("restored")
    other = story.board.open(hospitals=("UCMC",))
    story.arrives(3, other)
    story.board.act(other, entries.Close())
    assert story.room() == (1, 4)
    story.replace(backup if from_a_backup else None)
    assert story.room() == (1, 4)
    story.replace()
    assert story.room() == (1, 4)
    story.reports(6)
    assert story.room() == (6, 6)


def test_a_report_from_a_closed_net_still_stands_but_answers_no_roll_call():
    story = Story()
    other = story.board.open(hospitals=("UCMC",))
    story.reports(2, other)
    story.board.act(other, entries.Close())
    story.replace()
    assert (story.room(), story.row().roll_call, story.row().capacity["own"]) == ((2, 2), "none", False)


@pytest.mark.parametrize(("reports_again", "room"), [(True, (2, 2)), (False, (0, 3))])
def test_an_arrival_takes_room_only_from_a_report_that_was_made_before_it(reports_again, room):
    story = Story()
    story.reports(3)
    story.arrives(3)
    if reports_again:
        story.reports(2)
    story.replace()
    assert story.room() == room


def test_a_voice_report_keeps_its_numbers_its_age_and_its_source():
    story = Story()
    story.by_voice(Capacity(4, 7, 7), age_s=3600)
    story.arrives(3)
    for _ in range(2):
        story.replace()
        report = story.row().capacity
        assert (story.room(), report["stale"], report["source"]) == ((1, 4), True, "phone")
        assert 3600 < report["age_s"] < 3700 and "its report is stale" in story.cautions()


@pytest.mark.parametrize(("unit_is_newer", "red"), [(True, 1), (False, 9)])
def test_a_report_that_the_last_board_never_got_is_weighed_against_its_voice_report(unit_is_newer, red):
    story = Story()
    if not unit_is_newer:
        story.reports(1, sent=False)
    story.by_voice(Capacity(9, 0, 0))
    if unit_is_newer:
        story.reports(1, sent=False)
    story.replace()
    assert story.room() == (red, red)


def test_with_nothing_on_the_broker_a_report_from_before_is_in_doubt_until_the_next():
    story = Story()
    story.reports(4)
    story.replace(broker_forgets=True)
    assert story.cautions() == ("its report is from before the takeover",)
    story.reports(4)
    assert story.cautions() == ()


@pytest.mark.parametrize("broker", ["lost", "restored too", "whole"])
def test_a_restored_board_doubts_old_room_unless_the_broker_has_what_came_after_the_backup(broker):
    story = Story()
    story.by_voice(Capacity(4, 0, 0), hospital="CHRI")
    backup, retained = story.board.record.copy(), dict(story.world.broker.retained)
    backup.restored("restored")
    story.by_voice(Capacity(1, 0, 0), hospital="CHRI")
    story.by_voice(Capacity(2, 0, 0))
    story.replace(backup, broker_forgets=broker != "whole", retained=retained if broker == "restored too" else ())
    told = "could not be checked" in "".join(each.text for each in story.board.condition.notices) + story.gap
    doubted = "its report is from before the takeover" in story.cautions("CHRI")
    assert (story.row("CHRI").tally.room["red"], doubted, told) == (
        (1, False, False) if broker == "whole" else (4, True, True)
    )


@pytest.mark.parametrize("back", ["restored", "after another board"])
def test_what_was_phoned_in_with_no_broker_outlasts_the_brokers_older_copy(back):
    story = Story()
    story.by_voice(Capacity(8, 0, 0), hospital="CHRI")
    story.by_voice(Capacity(0, 0, 0, closed=True))
    story.board.cut()
    story.by_voice(Capacity(1, 0, 0), hospital="CHRI")
    story.by_voice(Capacity(2, 0, 0, closed=False))
    record = story.board.record.copy()
    record.restored("restored") if back == "restored" else story.replace()
    story.replace(record)
    assert (story.row("CHRI").tally.room["red"], story.room(), story.board.condition.closed) == (1, (2, 2), {})


@pytest.mark.parametrize("from_a_backup", [False, True])
def test_a_roll_that_was_called_again_is_answered_only_by_those_who_answered_it(from_a_backup):
    story = Story()
    story.unit("ack", by="staff")
    story.by_voice(Capacity(8, 0, 0), hospital="CHRI")
    backup = story.board.record.copy()
    backup.restored("restored")
    story.board.act(story.net, entries.Ask(what="roll_call"))
    story.replace(backup if from_a_backup else None)
    assert (story.row().roll_call, story.row("CHRI").roll_call) == ("none", "none")
    story.unit("ack", by="staff", roll_call=1)
    assert story.row().roll_call == "staff"


@pytest.mark.parametrize("goes_to", ["UCMC", "CHRI"])
@pytest.mark.parametrize("on_another_board", [False, True])
def test_an_arrival_that_was_undone_since_stays_undone_when_an_older_record_returns(on_another_board, goes_to):
    story = Story()
    id = story.board.send(story.net)
    story.by_voice(Arrival(id))
    older = story.board.record.copy()
    story.replace() if on_another_board else older.restored("restored")
    story.by_voice(Arrival(id, arrived=False))
    if goes_to != "UCMC":
        story.board.act(story.net, entries.Redirect(transport=id, destination=goes_to, reason="Full"))
    story.replace(older)
    assert [one.status for one in story.board.net(story.net).transports] == ["en_route"]
    assert story.world.broker.held(f"control/to/{goes_to}/orders")["transports"][0]["status"] == "en_route"


def test_an_old_server_with_its_own_broker_doubts_a_net_that_a_unit_has_seen_closed():
    story = Story()
    story.unit("ack", by="unit")
    record, retained = story.board.record.copy(), dict(story.world.broker.retained)
    story.replace()
    story.board.act(story.net, entries.Close())
    status = story.world.unit_now()
    story.board.kill()
    story.world.broker.retained.clear(), story.world.broker.retained.update(retained)
    back = story.world.start(record, wait_s=3)
    story.world.status(status)
    assert [(one.id, one.keep) for one in back.condition.doubt.nets] == [(story.net, False)]


def test_patients_who_come_after_a_mistaken_arrival_was_undone_take_room():
    story = Story()
    id = story.board.send(story.net, patients={"red": 4})
    story.unit("arrival", transport=id)
    story.reports(6)
    for arrived in (False, True):
        story.unit("arrival", transport=id, arrived=arrived)
        assert story.room() == (2, 6)


def restored_with_no_broker(story, backup):
    story.board.kill()
    backup.restored("restored")
    story.board = story.world.start(backup, cut=[0], wait_s=5)


def broker_returns(story):
    story.board.mend()
    story.world.pass_time(5)
    doubt = story.board.condition.doubt
    if doubt:
        story.board.take_over()
    return doubt


@pytest.mark.parametrize("corrections", [1, 2])
def test_a_correction_on_a_restored_board_and_a_redirect_that_it_never_knew_both_stand(corrections):
    story = Story()
    id = story.board.send(story.net, patients={"red": 1})
    backup = story.board.record.copy()
    story.board.act(story.net, entries.Redirect(transport=id, destination="CHRI", reason="Full"))
    restored_with_no_broker(story, backup)
    for red in range(3 - corrections, 3):
        story.board.act(story.net, entries.Correct(transport=id, patients=Patients(red=red + 1)))
    assert [one.clashes for one in broker_returns(story).transports] == [True]
    told = [story.world.broker.held(f"control/to/{at}/orders")["transports"][0] for at in ("UCMC", "CHRI")]
    assert [(one["status"], one["patients"]["red"], one["revision"]) for one in told] == [
        (status, 3, corrections + 2) for status in ("redirected", "en_route")
    ]


def test_a_roll_call_on_a_restored_board_is_not_taken_for_one_that_was_answered_after_the_backup():
    story = Story()
    story.unit("ack", by="staff")
    backup = story.board.record.copy()
    story.board.act(story.net, entries.Ask(what="roll_call"))
    story.unit("ack", by="staff", roll_call=1)
    restored_with_no_broker(story, backup)
    story.board.act(story.net, entries.Ask(what="roll_call"))
    broker_returns(story)
    story._send(2)
    assert story.world.broker.held("control/to/UCMC/orders")["requests"][0]["roll_call"] == 2
    assert story.row().roll_call == "none"


@pytest.mark.parametrize("since_the_backup", [None, 7])
def test_patients_who_came_while_a_restored_board_had_no_broker_keep_their_room(since_the_backup):
    story = Story()
    story.by_voice(Capacity(8, 0, 0))
    backup = story.board.record.copy()
    if since_the_backup:
        story.by_voice(Capacity(since_the_backup, 0, 0))
    restored_with_no_broker(story, backup)
    story.by_voice(Arrival(story.board.send(story.net, patients={"red": 2})))
    story.by_voice(SelfPresented(Patients(red=3)))
    broker_returns(story)
    assert story.room() == ((since_the_backup or 8) - 5, since_the_backup or 8)
