"""An alert and a notice share an alarm only when they are surely one event, and no net swallows another."""

from datetime import timedelta
from inspect import signature

import pytest

from firmware.core import phases
from firmware.core.state import Incident, StateVersion
from firmware.protocol.events import Ack, Capacity, Ended, Joined, Marked, Standby
from firmware.protocol.vocabulary import Broadcast, Patients
from tests.firmware.nurse import START, Nurse, net

CENTRAL = net("central", hospitals=("CHRI",))
WITH_US = net("central", hospitals=("CHRI", "UCMC"))
TEST, BEDS = net("drill", test=True, nature="Drill"), net("beds", kind="ndms", nature="Hurricane")


def alerted():
    return Nurse().tones().press("ack").wait(30)


def standing_by():
    nurse = alerted().nets(CENTRAL).shows("capacity", "Bus crash?", "Not called? ACK").press("ack")
    nurse.sounds()
    return nurse.shows("standby", "Not called", "Bus crash", "Stand by")


def answered(nurse):
    """The nets for which Net Control was told that a person is there."""
    return [each.net for each in nurse.records("ack") if each.event.by == "staff" and each.net]


def at(seconds):
    return START + timedelta(seconds=seconds)


def test_only_ack_the_end_or_one_event_takes_a_net_out_of_or_past_its_alarm():
    for (phase, cause), then in phases.TRANSITIONS.items():
        if cause in ("alert", "call"):
            assert then in phases.SOUNDING
        if phase in phases.SOUNDING and then not in phases.SOUNDING:
            assert cause in ("ack", "end")


@pytest.mark.parametrize(("waited_s", "sounds"), [(299, False), (301, True)])
def test_five_minutes_is_the_limit_in_either_order(waited_s, sounds):
    radio_first, notice_first = Nurse().tones().jabs("ack"), Nurse().nets(net()).jabs("ack")
    assert radio_first.wait(waited_s).nets(net()).sounding == sounds
    assert notice_first.wait(waited_s).tones().sounding == sounds


@pytest.mark.parametrize("before", [alerted, standing_by])
@pytest.mark.parametrize("listed", [[WITH_US], [CENTRAL, net("east")]], ids=["added", "another incident"])
def test_a_hospital_that_is_called_after_another_sector_sounds_and_needs_its_own_ack(before, listed):
    nurse = before().nets(CENTRAL).wait(60).nets(*listed)
    assert nurse.shows("alert").sounding and answered(nurse) == [] and nurse.events("joined") == []
    assert answered(nurse.press("ack").shows("capacity", "10:00")) == [listed[-1].id]


@pytest.mark.parametrize("before", [alerted, standing_by])
def test_once_it_is_added_the_nets_close_ends_the_alert_too(before):
    nurse = before().nets(CENTRAL).nets(WITH_US).press("ack", "red_up", "send").receipt().nets()
    nurse.shows("closed", "Mute the radio").press("ack").shows("idle")


def test_a_hospital_that_was_added_while_the_unit_was_away_sounds():
    assert alerted().nets(net(added={"UCMC": at(30)})).sounding
    assert alerted().nets(net(), retained=True).sounding, "a board that doesn't say whom it added"
    assert not alerted().nets(net(added={"CHRI": at(30)}, opened_at=at(20)), retained=True).sounding


def test_a_net_that_was_waiting_at_the_start_takes_its_own_alert():
    assert not Nurse().nets(net(opened_at=START), retained=True).press("ack").tones().sounding


def test_an_alert_that_still_sounds_when_the_hospital_is_added_needs_its_own_ack_and_then_ends_with_the_net():
    nurse = Nurse().nets(CENTRAL).tones().wait(5).nets(WITH_US).press("ack")
    assert nurse.sounding
    nurse.press("ack").shows("capacity", "Bus crash").nets().shows("closed", "Mute the radio")


def test_an_old_list_or_a_restart_of_unknown_length_is_never_sure():
    assert alerted().nets(stamp=StateVersion("s", 5)).nets(net(), stamp=StateVersion("s", 4)).sounding
    assert alerted().restart(None).nets(net()).sounding
    assert Nurse().nets(net()).press("ack").restart(None).tones().sounding


def test_a_net_that_opened_long_before_the_unit_heard_of_it_takes_no_alert():
    assert Nurse().nets(net(opened_at=at(-1200))).press("ack").tones().sounding
    assert alerted().nets(net(opened_at=at(-1200))).sounding


@pytest.mark.parametrize("other", [CENTRAL, TEST, BEDS, net("warning", stage="notification")], ids=lambda net: net.id)
def test_with_any_other_net_open_both_sound(other):
    def with_other():
        return Nurse().nets(other).answers().wait(4000)

    assert with_other().tones().answers().nets(other, net()).sounding
    assert with_other().nets(other, net()).answers().tones().sounding


def test_a_net_that_has_closed_is_a_rival_only_if_it_was_open_at_the_alert():
    assert alerted().nets(CENTRAL).nets().nets(net()).sounding
    assert not Nurse().nets(CENTRAL).nets().wait(5).tones().press("ack").nets(net()).sounding


def test_a_notice_takes_one_alert_only():
    assert Nurse().nets(net()).press("ack").tones().wait(100).tones().sounding


@pytest.mark.parametrize("other", [TEST, BEDS], ids=lambda net: net.id)
@pytest.mark.parametrize("alerted_before", [False, True])
def test_after_a_test_or_a_bed_count_a_radio_alert_is_a_real_net_of_its_own(other, alerted_before):
    nurse = Nurse().nets(other).press("ack")
    if alerted_before:
        nurse.tones().press("ack").menu("Which net", f"{'TEST: ' * other.test}{other.nature}").press("send")
    assert "TEST" not in nurse.wait(100).tones().shows("alert").text
    report = nurse.press("ack").shows("capacity", "Radio net").press("red_up", "send").records("capacity")[0]
    assert (report.net, report.test) == (None, False)


@pytest.mark.parametrize("other", [TEST, BEDS], ids=lambda net: net.id)
def test_a_test_or_a_bed_count_does_not_swallow_a_radio_net(other):
    nurse = alerted().press("red_up").nets(other)
    assert nurse.sounding and answered(nurse) == []
    nurse.press("ack").shows("capacity", "Radio net").wait(7).nets().wait(1).shows("closed", "do not mute")
    assert nurse.press("ack", "send").records("capacity")[0].net is None and nurse.events("joined") == []


def test_a_test_does_not_take_the_panel_from_a_real_net_with_unsent_edits():
    nurse = Nurse().nets(net()).press("ack", "red_up", "send").receipt().wait(900).press("red_up").nets(net(), TEST)
    report = nurse.press("ack").shows("capacity", "Bus crash").press("send").records("capacity")[-1]
    assert (report.net, report.event.red) == ("n1", 2)


def test_a_test_that_is_done_gives_the_panel_back_to_the_real_net():
    nurse = Nurse().nets(net()).press("ack", "red_up", "send").receipt().nets(net(), TEST).press("ack")
    nurse.wait(120).shows("capacity", "TEST").press("green_up", "send").receipt().wait(29).shows("received", "TEST")
    nurse.wait(2).shows("received", "for Bus crash", "1 Red")


def test_one_ack_answers_one_net():
    nurse = Nurse().nets(TEST, net()).shows("alert", "1 of 2: Bus crash").press("ack").shows("alert", "TEST")
    assert answered(nurse) == ["n1"]
    assert answered(nurse.press("ack").shows("capacity", "Bus crash")) == ["n1", "drill"]


def test_a_person_may_say_that_the_alert_was_the_test_and_her_report_goes_with_it():
    nurse = alerted().press("red_up", "send").receipt().nets(TEST).press("ack").menu("Other net")
    nurse.shows("received", "Is it the TEST?").press("ack").shows("confirm_net", "TEST: Drill").press("send")
    assert [(each.event, each.net) for each in nurse.records("marked", "joined")] == [
        (Marked("mci", True), None), (Joined(), "drill"),
    ]  # fmt: skip
    assert nurse.shows("received", "TEST", "1 Red").state.of_net("drill").due == {}
    nurse.nets().shows("closed", "Mute the radio")


def test_the_menus_it_is_a_test_also_joins_net_controls_test():
    nurse = Nurse().nets(TEST).press("ack").tones().press("ack").menu("Kind", "It is a test")
    assert len(nurse.shows("capacity", "TEST", "Drill").state.incidents) == 1


def test_an_arrow_leaves_the_question_so_that_send_reports():
    nurse = Nurse().nets(TEST).press("ack").tones().press("ack", "ack", "red_up", "red_up", "send")
    assert nurse.events("joined") == [] and nurse.events("capacity") == [Capacity(1, 0, 0)]


def test_what_staff_called_a_test_keeps_its_report_when_the_notice_comes_but_sounds():
    nurse = alerted().menu("Kind", "It is a test").press("red_up", "send").nets(TEST)
    assert nurse.sounding and answered(nurse) == [] and [each.net for each in nurse.records("joined")] == ["drill"]
    assert alerted().menu("Kind", "NDMS").nets(net()).events("joined") == []
    assert alerted().menu("Kind", "NDMS").nets(BEDS).events("joined") == [Joined()]


def test_standing_by_is_calm_and_ends_with_the_net():
    nurse = standing_by()
    assert nurse.events("standby") == [Standby("central")]
    assert nurse.wait(3 * 3600).restart().wait(2 * 3600).shows("standby").sounds() == []
    nurse.nets().shows("closed", "Mute the radio", "Bus crash").press("ack").shows("idle")
    assert nurse.events("ended") == [Ended("control")]


def test_only_a_person_says_that_the_alert_was_for_another_sector():
    nurse = alerted()
    assert nurse.nets(CENTRAL).sounds() == ["notice"] and nurse.nets(CENTRAL).sounds() == []
    assert "reminder" in nurse.wait(500).sounds()
    nurse.nets().wait(1).sees("Is it over?").press("ack").shows("confirm_close").press("send")
    assert nurse.events("standby", "ended") == [Ended("staff")]


def test_no_warning_covers_the_offer_to_stand_by_until_it_has_been_read():
    nurse = Nurse().light().press("ack").wait(2).nets(CENTRAL)
    assert {nurse.wait(0.5).screen.hint for _ in range(7)} == {"Not called? ACK: stand by"}
    nurse.sees("Lift and replace handset")


def test_a_double_ack_at_the_alarm_does_not_stand_by_and_the_counts_work_at_once():
    nurse = Nurse().tones().nets(CENTRAL).jabs("ack", "ack", "red_up", "send")
    assert nurse.events("standby") == [] and nurse.events("capacity") == [Capacity(1, 0, 0)]
    assert "by Net Control" not in nurse.receipt().shows("received", "no net has it", "stand by").text


def test_standing_by_is_not_offered_for_a_net_that_is_too_far_from_the_alert_or_is_a_test():
    assert "stand by" not in Nurse().nets(CENTRAL).wait(301).tones().press("ack").text
    assert "stand by" not in alerted().wait(1800).nets(CENTRAL).sees("Can take").text
    nurse = alerted().nets(net(test=True, hospitals=("CHRI",))).press("ack").shows("confirm_net").press("send")
    nurse.shows("standby", "TEST")


def test_a_report_may_be_volunteered_and_says_so():
    nurse = standing_by().press("red_up").shows("capacity", "Not called").press("red_up", "send").receipt()
    assert nurse.shows("received", "volunteered").records("capacity")[0].net is None
    assert nurse.wait(3600).sounds() == []


def test_a_standby_lasts_while_any_net_that_it_could_be_for_is_open():
    west = net("west", hospitals=("MERC",), nature="Fire")
    nurse = alerted().nets(CENTRAL).wait(9).nets(CENTRAL, west).press("ack").nets(west).shows("standby", "Fire")
    nurse.nets().shows("closed")


def test_a_fresh_alert_ends_a_standby_and_asks_again():
    nurse = standing_by().wait(900).tones()
    assert nurse.sounding
    nurse.press("ack").sees("Not called? ACK").nets(WITH_US).press("ack")
    assert len(nurse.state.incidents) == 1


def test_a_standby_gives_diversion_back_and_a_call_ends_it_again():
    nurse = Nurse().plan(diversion=True).menu("Go on").press("send").tones().press("ack").nets(CENTRAL).press("ack")
    assert nurse.state.diversion and not nurse.nets(WITH_US).state.diversion


def test_patients_counted_while_standing_by_go_with_the_call():
    nurse = standing_by().menu("Self-presented").press("red_up", "send").receipt().nets(WITH_US).press("ack")
    assert nurse.menu("Self-presented").press("send").events("self_presented")[-1].patients == Patients(red=1)


@pytest.mark.parametrize("said", [{"added": {"UCMC": at(571)}}, {}], ids=["the board says when", "an older board"])
def test_a_hospital_that_is_added_late_has_its_whole_time(said):
    nurse = Nurse().nets(net(hospitals=("CHRI",), opened_at=START)).wait(570)
    nurse.nets(net(opened_at=START, **said)).press("ack").shows("capacity", "10:00")


def test_the_time_runs_from_the_call_when_the_unit_hears_of_it_late():
    Nurse().wait(600).nets(net(opened_at=START, added={"UCMC": at(481)})).press("ack").shows("capacity", "8:00")
    Nurse().wait(600).nets(net(opened_at=START, alerted_at=at(541))).press("ack").shows("capacity", "9:00")


def test_an_alert_during_a_real_net_is_asked_about_when_that_net_closes():
    nurse = Nurse().nets(net()).press("ack", "red_up", "send").receipt().wait(900).tones().press("ack")
    assert nurse.shows("capacity", "Bus crash").press("send").receipt().records("capacity")[-1].net == "n1"
    assert "do not mute" in nurse.wait(7).nets().shows("closed").read_on()
    nurse.shows("still_open", "radio's own alert").press("send").shows("closed", "Mute the radio")


def test_an_alert_waits_behind_the_next_real_net_when_the_first_closes():
    nurse = alerted().wait(400).nets(net()).press("ack").nets(net(), net("n2")).press("ack").nets(net("n2"))
    assert [each.phase for each in nurse.state.incidents] == ["behind", "open"]
    assert [each.phase for each in nurse.nets().state.incidents] == ["radio"]


def test_a_radio_net_that_has_counted_patients_stays_on_the_panel_until_a_person_joins_it():
    nurse = alerted().menu("Self-presented").press("red_up", "send").receipt().wait(400).nets(net()).press("ack")
    nurse.menu("Self-presented").press("green_up", "send", "send").receipt().wait(4).menu("Other net").sees(
        "the same net?"
    )
    nurse.press("ack", "send").menu("Self-presented").press("send")
    assert (nurse.records("self_presented")[-1].net, nurse.events()[-1].patients) == ("n1", Patients(1, 0, 1))


def test_an_upgrade_keeps_an_unread_hazard_and_does_not_repeat_a_read_one():
    hazards = Broadcast("b1", "Chlorine"), Broadcast("b2", "Gunfire")
    nurse = Nurse().nets(net(stage="notification", broadcasts=hazards)).shows("broadcast", "Chlorine").press("ack")
    assert [each.text for each in nurse.nets(net(broadcasts=hazards)).state.notices] == ["Gunfire"]


def test_a_board_that_never_knew_a_net_does_not_close_it():
    nurse = Nurse().nets(net(), stamp=StateVersion("first", 5)).nets(stamp=StateVersion("second", 1))
    assert nurse.sounding
    nurse.press("ack", "red_up", "send").receipt().shows("received", "no net has it")
    nurse.nets(net(), stamp=StateVersion("second", 2)).shows("received", "by Net Control")
    nurse.nets(stamp=StateVersion("second", 3)).shows("closed")


def test_a_board_that_names_its_closed_nets_closes_only_those():
    nurse = (
        Nurse().nets(net(), stamp=StateVersion("s", 5)).press("ack").nets(stamp=StateVersion("s", 9), closed=("n0",))
    )
    nurse.shows("capacity").menu("Close this net").shows("confirm_close").press("menu")
    nurse.nets(stamp=StateVersion("other", 1), closed=("n1",)).shows("closed")


def test_a_board_that_took_the_net_over_without_this_hospital_does_not_end_it():
    nurse = (
        Nurse()
        .nets(WITH_US, stamp=StateVersion("first", 5))
        .press("ack")
        .nets(CENTRAL, stamp=StateVersion("second", 1))
    )
    assert not nurse.shows("capacity").nets(WITH_US, stamp=StateVersion("second", 2)).sounding


def test_a_hospital_that_is_taken_off_an_open_net_is_told_that_it_is_over():
    Nurse().nets(WITH_US).press("ack").nets(CENTRAL, closed=()).shows("closed")


def test_the_first_releases_flags_still_make_and_change_an_incident():
    incident = Incident(number=1, opened=0, net=net(), active=True, alarm=True, acked=False)
    assert (incident.phase, incident.alarm, incident.active, incident.acked) == ("alarm", True, True, False)
    incident.alarm = False
    assert (incident.phase, incident.acked, incident.again) == ("open", True, False)
    assert {"phase", "alarm"} <= signature(Incident).parameters.keys()


def test_the_units_own_answer_is_never_a_persons():
    assert Nurse().nets(net()).tones().events("ack") == [Ack("unit")]
