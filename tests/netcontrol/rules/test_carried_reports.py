"""Reports that only one board knew: how it leaves them on the broker, and how the next board weighs them."""

import pytest

from firmware.protocol.events import Ack, Alert, Arrival, Beds, Capacity, Ended, Reopened, SelfPresented, Told, Totals
from firmware.protocol.messages import Orders
from firmware.protocol.vocabulary import Patients
from netcontrol.rules import entries as do
from netcontrol.rules import retained_state
from netcontrol.rules.entries import CarriedFacts, Moment
from netcontrol.rules.ordering import Origin, is_newer
from tests.netcontrol.desk import SECOND_EDITION
from tests.netcontrol.rules.found import published, take_over
from tests.netcontrol.rules.small import SmallDesk, wall

NINE = Capacity(9, 0, 0)


def orders(desk):
    return retained_state.orders(desk.region).get("UCMC") or Orders()


def successor(old):
    new = take_over(SmallDesk().at(old.now.steady), published(old))
    new.net = old.net
    return new


def after_another_net(report, **terms):
    """The unit reported in a net that has closed, while this one was open."""
    desk = SmallDesk().opened(**terms)
    first = desk.net
    desk.opened(**terms).at(1100).unit(report, net=first)
    desk.at(1200).do(do.Close(), net=first)
    return desk, first


def test_a_report_by_voice_keeps_its_id_its_source_its_age_and_those_who_came_since():
    old = SmallDesk().opened()
    old.voice(NINE, via="fax")
    old.at(1100).voice(Arrival(old.send(red=2)))
    new = successor(old.at(3000))
    row = new.row()
    assert (row.capacity["source"], row.capacity["at"], row.capacity["age_s"]) == ("fax", wall(1000), 2000)
    assert (row.tally.room["red"], row.roll_call, orders(new).reports) == (7, "phone", orders(old).reports)
    assert next(one for one in new.suggestions() if one.hospital == "UCMC").cautions == ("its report is stale",)


def test_a_report_from_a_net_that_has_closed_is_room_and_no_answer_and_the_unit_is_not_told_of_it():
    old, first = after_another_net(NINE)
    new = successor(old)
    shown = new.row().capacity
    assert (shown["red"], shown["net"], shown["volunteered"], shown["doubt"]) == (9, first, False, "")
    assert (new.row().roll_call, orders(old).reports, orders(new).reports) == ("none", (), ())


def test_such_a_report_lapses_with_the_net_that_took_it_over():
    new = successor(after_another_net(NINE)[0])
    new.at(1300).do(do.Close())
    assert new.at(1400).opened().row().capacity is None


def test_so_are_beds():
    desk, first = after_another_net(Beds(4), kind="ndms")
    assert [(each.report, each.made_in) for each in orders(desk).standing] == [(Beds(4), first)]
    assert desk.row().tally.beds_left == {"med_surg": 4}


def test_what_the_unit_will_send_again_is_not_left_on_the_broker():
    desk = SmallDesk().opened()
    desk.unit(NINE)
    desk.unit(SelfPresented(Patients(2)))
    desk.voice(Totals(Patients(2)))
    assert [each.report for each in orders(desk).standing] == [Totals(Patients(2))]


def test_a_units_own_report_is_left_there_once_a_closed_nets_patients_have_lowered_it_but_is_not_told_back():
    desk, first = after_another_net(Capacity(1, 0, 0))
    desk.unit(NINE)
    assert orders(desk).standing == ()
    desk.at(1300).unit(SelfPresented(Patients(2)), net=first)
    assert ([(each.come, each.source) for each in orders(desk).standing], orders(desk).reports) == (
        [({"red": 2}, "unit")],
        (),
    )
    assert retained_state.may_change(desk.region, desk.log[-1])


@pytest.mark.parametrize(
    ("journal", "seq", "age_s", "outranks"),
    [("j", 5, 0, True), ("j", 6, 0, False), ("other", 5, 0, False), ("j", 6, 100, True), ("j", 6, None, True)],
)
def test_a_carried_report_outranks_a_units_that_the_last_board_had_weighed_or_that_is_no_newer(
    journal, seq, age_s, outranks
):
    now = Moment(5000, 5000)
    carried = Origin("radio", now, carried=CarriedFacts(source="radio", older_s=100, journal="j", seq=5))
    units = Origin("unit", now, age_s, journal=journal, seq=seq)
    assert (is_newer(carried, units), is_newer(units, carried)) == (outranks, not outranks)


def test_a_units_record_of_an_arrival_at_the_board_shows_that_the_same_count_again_is_meant():
    desk = SmallDesk().opened()
    desk.unit(NINE, **SECOND_EDITION)
    id = desk.send(red=2)
    desk.at(1100).voice(Arrival(id))
    desk.at(1110).unit(Told(id, 1, status="arrived"), **SECOND_EDITION)
    desk.at(1120).unit(NINE, **SECOND_EDITION)
    assert desk.row().tally.room["red"] == 9


def test_orders_are_worked_out_again_for_a_hospital_with_any_word_on_closing_and_not_for_an_adopted_ack():
    def changes(desk):
        return retained_state.may_change(desk.region, desk.log[-1])

    reopened, withdrawn, adopted = SmallDesk(), SmallDesk(), SmallDesk()
    reopened.unit(Reopened())
    for event in (Capacity(0, 0, 0, closed=True), Ended("false_alarm")):
        withdrawn.unit(event, **SECOND_EDITION)
    for event in (Alert("light"), Ack("staff")):
        adopted.unit(event, **SECOND_EDITION)
    assert [changes(reopened), changes(withdrawn), changes(adopted.opened())] == [True, True, False]
