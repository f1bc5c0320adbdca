"""How a board rebuilds what it takes over, so that it publishes what the units already hold."""

from datetime import UTC, datetime

import pytest
from msgspec.structs import replace

from firmware.protocol.events import Ack, Arrival, Capacity, Closure, Reopened, Told
from firmware.protocol.messages import Orders
from firmware.protocol.vocabulary import NDMS_CATEGORIES, Broadcast, Patients, Request
from netcontrol.rules import entries as do
from netcontrol.rules import retained_state, takeover
from netcontrol.rules.decide import Refusal
from netcontrol.rules.evidence import Charge, FoundState
from tests.firmware.nurse import net, transport
from tests.netcontrol.rules.found import copy_of, published, take_over
from tests.netcontrol.rules.small import SmallDesk, wall

LOAD = {"unit": "M", "patients": Patients(1), "scene": "North", "contaminated": True, "needs": "vent", "tags": ("A",)}
OVER = "It was over when this board took over."


def desk_with(**terms):
    return SmallDesk(procedure={"notifications": True}).opened(**terms)


def for_units(desk):
    return [(one.nets, one.orders.requests, one.orders.transports) for one in published(desk)]


def successor(old, **ticks):
    new = take_over(SmallDesk().at(old.now.steady), published(old), **ticks)
    new.net = old.net
    return new


def from_strangers(notice, *transports):
    """What a board of another maker might have published."""
    states = [
        FoundState(kind="list", store="x", version=1, nets=(notice,)),
        FoundState(kind="orders", store="x", version=1, hospital="UCMC", orders=Orders(transports=transports)),
    ]
    desk = take_over(SmallDesk(), states, by=None)
    desk.net = notice.id
    return desk


def kinds_since(desk, mark):
    return [entry.kind for entry in desk.log[mark:]]


@pytest.mark.parametrize("record", ["new", "restored"])
def test_it_publishes_the_same_and_keeps_each_hospitals_clock(record):
    old = desk_with(
        kind="evacuation", test=True, stage="notification", nature="Flood", level="1", hospitals=("UCMC",),
        bed_categories=("burn", "ob"),
    )  # fmt: skip
    moved = old.do(do.NewTransport(destination="UCMC", eta_min=10, bed="burn", **LOAD))
    new = copy_of(old) if record == "restored" else SmallDesk()
    old.at(1100).do(do.Change(stage="alert"))
    old.at(1200).do(do.Change(hospitals=("CHRI",), nature="Fire", level="2"))
    old.do(do.Redirect(transport=moved, destination="CHRI", reason="Full"))
    for action in (do.Announce(text="Shut", topic="roads"), do.Ask(), do.ClearScene(), do.AskTotals()):
        old.do(action)
    take_over(new.at(1300), published(old)).net = old.net
    assert for_units(new) == for_units(old)
    assert [new.row(id).waited_s for id in ("UCMC", "CHRI")] == [200, 100]
    assert [(one.number, one.eta_s) for one in new.standing().transports] == [(1, 300)]


@pytest.mark.parametrize("stage", ["notification", "alert"])
def test_a_plain_net_takes_two_entries_and_one_that_is_the_same_here_only_one(stage):
    old = desk_with(stage=stage, nature="Crash", level="1")
    new = successor(old)
    assert (kinds_since(new, 0), new.log[0].made, for_units(new)) == (["open", "resumed"], old.net, for_units(old))
    old.send(red=1)
    same = take_over(copy_of(old), published(old))
    assert (kinds_since(same, 2), same.log[-1].what.trips, same.log[-1].by.name) == (["resumed"], (), "dispatch")


def test_what_another_makers_board_left_out_or_overdid_is_brought_within_the_records_limits():
    notice = net(kind="flood", forms=("beds",), report_within_s=0, broadcasts=(Broadcast("b1", "Gas", ""),))
    odd = transport(unit="", status="redirected", tags=("x" * 33,) * 101)
    desk = from_strangers(notice, odd, transport("t2", status="redirected", redirected_to="Far General"))
    shown = desk.standing()
    assert (shown.kind, shown.bed_categories, shown.report_within_s) == ("mci", NDMS_CATEGORIES, 1)
    assert (shown.broadcasts[0].topic, desk.log[0].by.name, shown.lasted_s) == ("hazard", "the board", 0)
    assert [(one.unit, one.destination, one.tags) for one in shown.transports] == [
        ("Ambulance", "another hospital", ("x" * 32,) * 100), ("Medic 7", "Far General", ()),
    ]  # fmt: skip
    far_off = from_strangers(net(report_within_s=1e10, opened_at=datetime(9000, 1, 1, tzinfo=UTC))).standing()
    assert (far_off.report_within_s, far_off.opened_at) == (366 * 86_400, wall(1000 + 366 * 86_400))


def test_an_eta_with_no_minutes_is_kept_and_the_schedule_and_the_chase_start_afresh():
    desk = from_strangers(
        net(kind="ndms", opened_at=wall(1000 - 2 * 86_400 + 50)), transport(eta_min=None, eta_at=wall(1300))
    )
    assert (desk.state.trips["t1"].eta_from.steady, desk.standing().next_request_s) == (1300, 50)
    assert desk.state.rows["UCMC"].prompted == 1000


def test_after_a_takeover_from_a_board_that_had_called_the_roll_less_its_next_round_is_an_answer():
    ours = desk_with()
    theirs = copy_of(ours)
    for _ in range(3):
        ours.unit(Ack("staff", 9))
        ours.at(ours.now.steady + 10).do(do.Ask(what="roll_call"))
    theirs.send(red=1)
    take_over(ours, published(theirs))
    ours.unit(Ack("staff", 0), age_s=None)
    assert ours.row().roll_call == "none"
    ours.unit(Ack("staff", 1), age_s=None)
    assert ours.row().roll_call == "staff"


def test_every_hospital_of_a_net_that_was_taken_in_is_told_its_count_of_requests_even_if_that_is_none():
    desk = desk_with(hospitals=("JEWI",))
    taken = desk.open(sectors=("central",))
    desk.do(do.Ask(hospitals=("UCMC",)))
    given = takeover.with_requests(desk.region, Charge(resumed={taken}), retained_state.orders(desk.region))
    assert {id: each.requests for id, each in given.items()} == {
        "UCMC": (Request(taken, 1),),
        "CHRI": (Request(taken),),
    }


def test_what_is_unticked_is_cancelled_for_the_unit_to_hear_and_a_kept_ambulance_outlives_its_net():
    old = desk_with()
    dropped, _ = old.send(red=1), old.send(red=2)
    new = successor(old, end=(old.net, dropped))
    assert (new.told("UCMC"), new.standing().open) == ([("cancelled", 2), ("en_route", 1)], False)
    assert [(one.reason, one.late) for one in new.standing().transports] == [(OVER, False), ("", False)]
    assert [one.late for one in successor(old).standing().transports] == [False, False]
    restored = take_over(copy_of(old), published(old), end=(old.net,))
    assert restored.told("UCMC") == [("en_route", 1), ("en_route", 1)]


def test_a_tests_late_victim_stays_a_tests_and_a_late_victim_of_a_net_closed_here_is_taken_in():
    old = desk_with(test=True)
    old.do(do.Close())
    restored = copy_of(old)
    old.send(late=True, red=1)
    taken = successor(old).standing()
    assert (taken.test, taken.nature) == (True, "A net that closed before the takeover")
    assert take_over(restored, published(old)).told("UCMC") == [("en_route", 1)]


def test_one_that_no_unit_holds_is_withdrawn_unheard_and_one_that_arrived_is_marked_so():
    old = desk_with()
    arrived, base = old.send(red=1), copy_of(old)
    base.send("CHRI", red=1)
    old.unit(Arrival(arrived))
    old.do(do.Close())
    shown = take_over(base, published(old)).standing()
    assert [(one.status, one.unheard, one.late) for one in shown.transports] == [
        ("arrived", (), False),
        ("cancelled", (), False),
    ]


@pytest.mark.parametrize(("here", "status"), [(do.Correct, "en_route"), (do.CancelTransport, "cancelled")])
def test_a_transport_that_two_boards_each_changed_has_to_be_heard_again_as_it_is_here(here, status):
    ours = desk_with()
    id = ours.do(do.NewTransport(destination="UCMC", eta_min=10, **LOAD))
    theirs = copy_of(ours)
    ours.do(here(transport=id, **{"unit": "Ours"} if here is do.Correct else {}))
    theirs.do(do.Correct(transport=id, unit="Theirs", eta_min=1))
    (told,) = retained_state.orders(take_over(ours.at(1100), published(theirs)).region)["UCMC"].transports
    assert (told.status, told.revision, told.unit != "Theirs", told.eta_at) == (status, 3, True, wall(1600))


def test_only_what_was_found_and_is_not_over_can_be_kept():
    ours = desk_with()
    theirs = copy_of(ours)
    theirs.do(do.Close())
    for id, status in (("unknown", 422), (ours.net, 409)):
        with pytest.raises(Refusal, match=id) as caught:
            take_over(ours, published(theirs), keep=(id,))
        assert (caught.value.field, caught.value.status) == ("keep", status)


def test_a_closing_and_a_reopening_are_taken_in_as_of_when_the_doubt_began():
    old = SmallDesk()
    old.voice(Capacity(0, 0, 0, closed=True, closed_reason="Fire"))
    charge = Charge(doubt=do.Entry(time=old.now, what=do.Doubted(why="New")))
    new = take_over(SmallDesk().at(1100), published(old), charge=charge)
    taken = new.log[-1].what
    assert (taken.event, taken.age_s) == (Capacity(0, 0, 0, closed=True, closed_reason="Fire"), 100)
    old.at(1200).voice(Reopened())
    assert take_over(new.at(1300), published(old)).region.why_closed("UCMC") is None


def test_a_cancellation_that_is_taken_in_has_yet_to_be_heard_whatever_its_revision():
    assert from_strangers(net(), transport(status="cancelled")).standing().transports[0].unheard == ("UCMC",)


def test_a_net_that_asks_for_no_beds_takes_none_even_if_its_notice_lists_categories():
    assert from_strangers(net(bed_categories=("med_surg",)), transport()).standing().transports[0].beds == {}


def resume(desk, *trips):
    desk._store([do.Entry(time=desk.now, net=desk.net, what=do.NetResumed(trips=trips))])
    return desk


def test_a_transport_that_was_sent_back_meanwhile_is_no_longer_called_off_and_an_unknown_one_is_passed_over():
    desk = desk_with()
    id = desk.send(red=1)
    back = do.ResumedTrip(id=id, details=desk.state.trips[id].details, revision=3)
    desk.do(do.Redirect(transport=id, destination="CHRI", reason="Full"))
    resume(desk, replace(back, id="lost in a salvage"), back)
    assert (desk.told("UCMC"), desk.state.trips[id].arrivals) == ([("en_route", 3)], {})


def test_an_arrival_that_is_taken_in_is_not_undone_by_a_units_later_record_of_the_transport():
    desk = from_strangers(net(), transport(status="arrived"))
    desk.at(1100).unit(Told("t1", 1))
    assert desk.told("UCMC") == [("arrived", 1)]


def test_an_arrival_that_is_taken_in_came_before_a_report_that_was_taken_during_the_doubt():
    old = desk_with()
    old.unit(Arrival(old.send(red=2)))
    charge = Charge(doubt=do.Entry(time=old.now, what=do.Doubted(why="New")))
    new = take_over(SmallDesk().at(1500), published(old), charge=charge)
    new.voice(Capacity(9, 0, 0), age_s=400, net=old.net)
    assert new.row(net=old.net).tally.room["red"] == 9


def test_a_net_that_was_closed_here_is_left_alone_and_the_next_is_still_taken_in():
    ours = desk_with()
    theirs = copy_of(ours)
    ours.do(do.Close())
    theirs.open()
    assert [(entry.kind, entry.net) for entry in take_over(ours, published(theirs)).log[2:]] == [
        ("open", theirs.net), ("resumed", theirs.net),
    ]  # fmt: skip


def test_a_units_status_says_nothing_of_requests_and_so_resets_none():
    desk = desk_with()
    desk.do(do.Ask())
    status = FoundState(kind="unit", hospital="UCMC", store="theirs", version=2, nets=(net(desk.net),))
    assert take_over(desk, [status]).state.rows["UCMC"].update == 1


def test_only_a_net_that_no_broker_had_is_marked_as_partly_known():
    old = desk_with()
    desk = copy_of(old)
    old.open()
    on_a_unit = FoundState(kind="unit", hospital="UCMC", store="third", version=1, nets=(net(),))
    third_board = take_over(copy_of(desk), [*published(old), on_a_unit])
    assert [each.what.partial for each in third_board.log if each.kind == "resumed"] == [True] * 3
    on_a_unit = FoundState(kind="events", hospital="UCMC", nets=(net(),))
    resumed = [entry for entry in take_over(desk, [*published(old), on_a_unit]).log if entry.kind == "resumed"]
    assert (len(resumed), [each.net for each in resumed if each.what.partial]) == (3, ["n1"])
    assert not take_over(desk_with(), []).log[-1].what.partial


def test_a_transport_that_only_this_record_has_goes_out_as_it_stands_if_it_is_kept():
    ours = desk_with()
    theirs = copy_of(ours)
    ours.send(red=1)
    assert take_over(ours, published(theirs)).told("UCMC") == [("en_route", 1)]


@pytest.mark.parametrize(("sent_up_to", "red"), [(2, 7), (1, 3)])
def test_the_other_boards_report_by_voice_is_taken_in_unless_this_one_has_one_that_it_could_not_send(sent_up_to, red):
    ours = desk_with()
    theirs = copy_of(ours)
    ours.voice(Capacity(3, 0, 0))
    theirs.at(1100).voice(Capacity(7, 0, 0))
    assert take_over(ours.at(1200), published(theirs), published=sent_up_to).row().capacity["red"] == red


def test_a_closing_with_no_date_is_taken_for_a_year_old_and_outranks_what_the_last_board_had_weighed():
    closure = Closure(id="c1", closed=True, journal="j", seq=4)
    states = [FoundState(kind="orders", store="x", version=1, hospital="UCMC", orders=Orders(closure=closure))]
    taken = take_over(SmallDesk(), states).log[-1].what
    assert (taken.age_s, taken.facts) == (0, do.CarriedFacts(source="radio", older_s=366 * 86_400, journal="j", seq=4))


def test_a_closing_and_a_report_that_this_record_already_has_are_not_entered_again():
    ours = desk_with()
    ours.voice(Capacity(3, 0, 0))
    ours.voice(Capacity(0, 0, 0, closed=True, closed_reason="Fire"), "CHRI")
    theirs, mark = copy_of(ours), len(ours.log)
    theirs.do(do.Ask())
    assert kinds_since(take_over(ours.at(1100), published(theirs)), mark) == ["resumed"]


def test_an_answer_to_the_other_boards_new_roll_call_still_counts_if_it_came_before_the_takeover():
    ours = desk_with()
    theirs = copy_of(ours)
    theirs.do(do.Ask(what="roll_call"))
    ours.unit(Ack("staff", 1))
    ours.unit(Ack("staff", 0), "CHRI")
    take_over(ours.at(1100), published(theirs))
    assert [ours.row(id).roll_call for id in ("UCMC", "CHRI")] == ["staff", "none"]


@pytest.mark.parametrize(("said_at", "roll_call"), [(1100, "none"), (1101, "radio")])
def test_an_answer_by_voice_to_the_other_boards_new_roll_call_counts_only_from_after_the_takeover(said_at, roll_call):
    ours = desk_with()
    theirs = copy_of(ours)
    theirs.do(do.Ask(what="roll_call"))
    take_over(ours.at(1100), published(theirs))
    ours.at(1200).voice(Ack("staff"), age_s=1200 - said_at)
    assert ours.row().roll_call == roll_call


def test_a_transport_from_before_the_close_is_no_late_victim_though_the_other_board_corrected_it():
    ours = desk_with()
    id = ours.send(red=1)
    theirs = copy_of(ours)
    for desk in (ours, theirs):
        desk.do(do.Close())
    theirs.do(do.Correct(transport=id, unit="Theirs"))
    (shown,) = take_over(ours, published(theirs)).standing().transports
    assert (shown.unit, shown.late) == ("Theirs", False)


def two_boards_with_a_transport():
    ours = desk_with()
    id = ours.do(do.NewTransport(destination="UCMC", eta_min=10, **LOAD))
    return ours, copy_of(ours), id


def test_a_redirect_that_this_board_could_not_send_outranks_the_other_boards():
    ours, theirs, id = two_boards_with_a_transport()
    ours.do(do.Redirect(transport=id, destination="CHRI", reason="Full"))
    theirs.do(do.Redirect(transport=id, destination="JEWI", reason="Full"))
    take_over(ours, published(theirs), published=2)
    assert [ours.told(at) for at in ("CHRI", "JEWI")] == [[("en_route", 3)], [("redirected", 3)]]


def test_a_cancellation_that_this_board_could_not_send_outlasts_the_other_boards_correction():
    ours, theirs, id = two_boards_with_a_transport()
    ours.do(do.CancelTransport(transport=id))
    theirs.do(do.Correct(transport=id, unit="Theirs"))
    assert take_over(ours, published(theirs), published=2).told("UCMC") == [("cancelled", 3)]


def test_an_eta_that_this_board_could_not_send_outranks_the_other_boards():
    ours, theirs, id = two_boards_with_a_transport()
    theirs.do(do.Correct(transport=id, eta_min=1))
    ours.at(1100).do(do.Correct(transport=id, eta_min=5))
    assert take_over(ours, published(theirs), published=2).standing().transports[0].eta_at == wall(1400)
