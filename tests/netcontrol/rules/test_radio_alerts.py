"""What a unit said on a radio alert: which net explains it, which takes it in, and how it shows until then."""

from datetime import timedelta, timezone

import pytest

from firmware.protocol.events import Ack, Alert, Beds, Capacity, Ended, Joined, Marked, Standby, Totals
from firmware.protocol.vocabulary import Patients
from netcontrol.rules import entries as do
from netcontrol.rules import radio, region
from netcontrol.rules.radio import UnexplainedAlert
from tests.netcontrol.desk import SECOND_EDITION
from tests.netcontrol.rules.small import SmallDesk, wall

LIGHT, ROOM, HALF_A_DAY_S = Alert("light"), Capacity(1, 2, 3), 12 * 3600


def says(desk, *events, hospital="UCMC", **envelope):
    """Outside any net, unless one is given."""
    for event in events:
        desk.unit(event, hospital, **SECOND_EDITION | {"net": None} | envelope)
    return desk


def shown(desk):
    return radio.hearings(desk.region, desk.now)


def only(desk):
    (alert,) = desk.region.radio.values()
    return alert


@pytest.mark.parametrize(
    ("events", "staff"), [((), False), ((Ack("unit"),), False), ((Ack("staff"), Ack("unit")), True), ((ROOM,), True)]
)
def test_an_alert_shows_staff_only_after_a_persons_ack_or_report(events, staff):
    assert shown(says(SmallDesk(), LIGHT, *events))[0].staff == staff


def test_an_alert_shows_for_half_an_hour_and_its_reports_for_half_a_day():
    desk = says(SmallDesk(), LIGHT, ROOM, Beds(4))
    assert shown(desk.at(2800)) == [UnexplainedAlert("UCMC", 1800, True, ROOM, Beds(4), joins=True)]
    assert shown(desk.at(1000 + HALF_A_DAY_S)) == [UnexplainedAlert("UCMC", HALF_A_DAY_S, True, ROOM, Beds(4), False)]
    assert shown(desk.at(1000.5 + HALF_A_DAY_S)) == []
    assert shown(says(desk, LIGHT)) == [UnexplainedAlert("UCMC", 0, True, None, None, joins=True)]


def test_alerts_that_a_net_would_explain_come_first_and_one_that_a_net_has_taken_is_left_out():
    desk = says(SmallDesk().opened(), LIGHT, hospital="JEWI")
    says(says(desk.at(2000), ROOM, hospital="CHRI").at(5000), LIGHT)
    assert [(one.hospital, one.beside) for one in shown(desk)] == [("UCMC", desk.net), ("CHRI", desk.net)]


@pytest.mark.parametrize(("opened", "beside"), [(1300, True), (1300.5, False)])
def test_a_test_that_opens_within_five_minutes_is_shown_beside_the_alert(opened, beside):
    assert bool(shown(says(SmallDesk(), LIGHT).at(opened).opened(test=True))[0].beside) == beside


@pytest.mark.parametrize(
    ("alerted", "answers", "explained"),
    [
        (1199.5, False, False),
        (1200, False, True),
        (2699.5, False, True),
        (2700, True, True),
        (3300, True, True),
        (3300.5, False, False),
    ],
)
def test_a_net_explains_an_alert_from_half_an_hour_before_and_takes_its_ack_within_five_minutes(
    alerted, answers, explained
):
    desk = says(SmallDesk().at(3000).opened().at(4000), LIGHT, Ack("staff"), age_s=4000 - alerted)
    assert (desk.row().roll_call == "staff", bool(only(desk).explained_by)) == (answers, explained)


def test_the_nearest_call_explains_an_alert_also_one_that_added_the_hospital():
    desk = SmallDesk().opened(hospitals=("CHRI",))
    early = desk.net
    desk.at(4800).open(hospitals=("JEWI",))
    desk.at(5000).do(do.Change(hospitals=("UCMC",)), net=early)
    assert only(says(desk, LIGHT)).explained_by == early


@pytest.mark.parametrize(
    ("at", "age_s"),
    [
        (wall(900), 100),
        (wall(1050), 0),
        (wall(900).replace(tzinfo=None), 100),
        (wall(900).astimezone(timezone(timedelta(hours=-5))), 100),
    ],
)
def test_with_no_age_the_units_clock_dates_an_alert(at, age_s):
    assert shown(says(SmallDesk(), LIGHT, age_s=None, at=at))[0].age_s == age_s


def test_with_no_alert_recorded_an_incident_is_as_old_as_its_earliest_event():
    desk = says(says(SmallDesk(), Ack("staff")).at(2000), ROOM).opened()
    assert (only(desk).alerted, desk.row().roll_call) == (1000, "none")
    assert only(says(desk, LIGHT)).alerted == 2000


def test_each_event_belongs_to_the_alert_before_it_and_the_second_alert_to_itself():
    desk = says(says(SmallDesk(), LIGHT, Ack("staff")).at(5000), LIGHT).opened()
    assert (desk.row().roll_call, [entry.what.event for entry in only(desk).waiting.values()]) == (
        "none",
        [LIGHT, Ack("staff")],
    )


def test_totals_follow_an_alert_into_its_net_but_not_into_one_that_never_took_it():
    desk = says(says(SmallDesk(), LIGHT).opened().at(5000), LIGHT, Ack("staff"), Totals(Patients(1)))
    assert (desk.row().roll_call, desk.row().totals["red"]) == ("none", 1)


@pytest.mark.parametrize("word", [Standby("elsewhere"), Ended("false_alarm")])
def test_no_net_takes_an_alert_that_staff_have_said_was_something_else(word):
    assert says(SmallDesk(), LIGHT, Ack("staff"), word).opened().row().roll_call == "none"


@pytest.mark.parametrize(("second", "answered"), [(1300, False), (1300.5, True)])
def test_a_second_net_within_five_minutes_takes_the_answer_back_until_the_first_has_closed(second, answered):
    desk = SmallDesk().opened()
    first = desk.net
    says(desk.at(second).opened(), LIGHT, Ack("staff"), age_s=second - 1000)
    assert (desk.row(net=first).roll_call == "staff") == answered


def test_a_closed_nets_roll_call_is_not_rewritten():
    desk = says(SmallDesk(), LIGHT, Ack("staff")).opened()
    desk.at(1100).do(do.Close())
    assert says(desk, Ended("false_alarm")).row().roll_call == "staff"


@pytest.mark.parametrize(("joined_s_ago", "roll_call"), [(100, "staff"), (100.5, "none")])
def test_a_claim_that_was_made_before_the_hospital_was_added_is_no_answer(joined_s_ago, roll_call):
    desk = says(SmallDesk(), LIGHT, Ack("staff")).opened(hospitals=("CHRI",))
    desk.at(1100).do(do.Change(hospitals=("UCMC",)))
    assert says(desk.at(1200), Joined(), net=desk.net, age_s=joined_s_ago).row().roll_call == roll_call


def test_a_claim_for_a_net_that_the_board_learns_of_later_is_honoured():
    other = SmallDesk().at(1500).opened()
    desk = says(says(SmallDesk(), LIGHT, Ack("staff")).at(1500), Joined(), net=other.net)
    desk._store(other.log)
    assert desk.row(net=other.net).roll_call == "staff"


def test_an_old_units_claim_is_checked_against_the_time_of_its_alert():
    desk = says(SmallDesk(), LIGHT, Ack("staff"), edition=1).at(2000).opened()
    assert says(desk, Joined(), Ack("staff"), net=desk.net, edition=1).row().roll_call == "none"


@pytest.mark.parametrize(("journal", "roll_call"), [("j1", "unit"), ("new card", "staff")])
def test_a_unit_that_knows_the_net_under_another_number_of_the_same_journal_owes_it_an_ack(journal, roll_call):
    desk = SmallDesk().opened()
    says(desk, Ack("unit"), net=desk.net, incident=7, journal=journal)
    assert says(desk, LIGHT, Ack("staff")).row().roll_call == roll_call


@pytest.mark.parametrize("over", [Ended("false_alarm"), Marked("mci", True), Standby("n")])
def test_for_a_unit_that_numbers_no_incidents_an_alert_after_the_last_was_settled_is_a_new_one(over):
    desk = says(SmallDesk(), LIGHT, over, Ack("unit"), incident=None)
    assert len(only(desk).waiting) == 3
    assert len(only(says(desk, LIGHT, LIGHT, incident=None)).waiting) == 2


def test_so_is_what_it_says_under_another_name_or_after_its_net_has_closed():
    assert len(only(says(says(SmallDesk(), LIGHT, incident=None), ROOM, incident=None, net="x")).waiting) == 1
    desk = says(SmallDesk(), LIGHT, incident=None).opened(hospitals=("CHRI",))
    assert len(only(says(desk.at(1100), ROOM, incident=None)).waiting) == 2
    desk.do(do.Close())
    assert len(only(says(desk.at(1200), ROOM, incident=None)).waiting) == 1


def test_a_babbling_unit_keeps_its_newest_two_hundred_of_each_thing():
    desk = says(SmallDesk(), *[LIGHT, ROOM] * 202)
    alert = only(desk)
    assert (len(alert.waiting), len(alert.capacity.history), min(alert.alerts)) == (200, 200, 5)


def test_a_restart_learns_of_an_alert_that_has_left_memory_from_its_adoption():
    desk = says(SmallDesk(), LIGHT, Ack("staff")).opened()
    again = region.Region(desk.region.plan)
    for entry in desk.log[2:]:
        region.apply(again, entry)
    assert [(each.staff, each.alerted, each.home, each.waiting) for each in again.radio.values()] == [
        (True, 1000, desk.net, {})
    ]


def test_only_an_old_unit_that_numbers_its_incidents_is_suspected_of_repeating_an_ack():
    desk = SmallDesk().opened()
    assert says(desk, Joined(), Ack("staff"), net=desk.net, edition=1, incident=None).row().roll_call == "staff"


def test_holding_back_an_ack_that_overtook_its_claim_leaves_an_earlier_real_one():
    desk = SmallDesk().opened()
    for now, event, seq in ((1010, Ack("staff"), 1), (1100, Ack("staff"), 5), (1100, Joined(), 4)):
        says(desk.at(now), event, net=desk.net, edition=1, seq=seq)
    assert (desk.row().roll_call, desk.row().answered_s) == ("staff", 10)


def test_a_report_that_is_given_back_shows_with_its_alert_again():
    desk = says(SmallDesk(), LIGHT, ROOM).opened()
    assert shown(desk) == []
    assert [one.capacity for one in shown(says(desk, Marked("ndms", False)))] == [ROOM]


def test_a_closing_under_a_test_closes_nothing_unless_the_unit_then_joined_its_alert_to_a_real_net():
    fire, desk = (
        Capacity(0, 0, 0, closed=True, closed_reason="Fire"),
        SmallDesk().opened(test=True, hospitals=("CHRI",)),
    )
    assert says(desk, fire, net=desk.net, incident=9).region.why_closed("UCMC") is None
    assert says(desk, LIGHT, fire, Standby(desk.net)).region.why_closed("UCMC") is None
    assert says(desk, Joined(), net=desk.open()).region.why_closed("UCMC") == "Fire"
