"""The rest of the radio operator's job."""

from datetime import timedelta

import pytest

from firmware.core.sounds import RHYTHMS
from firmware.core.state import StateVersion
from firmware.core.turn import Replay
from firmware.core.updates import LinkChanged
from firmware.protocol.events import Ack, Arrival, Beds, Capacity, Diversion, Ended, Marked, Read, SelfPresented, Totals
from firmware.protocol.vocabulary import Broadcast, Patients, Request, Words
from tests.firmware.nurse import START, Nurse, net, transport

NDMS = net("beds", kind="ndms", nature="Hurricane", report_within_s=900)


def reported(**fields):
    nurse = Nurse().nets(net(**fields)).press("ack", "red_up", "send").receipt().wait(2)
    nurse.sounds()
    return nurse


def test_black_and_decon_lie_behind_the_menu():
    nurse = reported().menu("Closed, decon").shows("more").press("red_up", "red_up", "ack", "red_up", "send")
    assert nurse.events("capacity") == [Capacity(1, 0, 0), Capacity(1, 0, 0, black=1, decon=True)]


def test_closed_goes_with_a_reason_and_zeros_and_only_the_menu_reopens():
    nurse = reported().menu("Closed").press("ack", "ack", "red_up").shows("closed_reason")
    assert "capacity" not in nurse.text.lower()
    nurse.pick("No power").shows("capacity", "CLOSED").press("send")
    assert nurse.events("capacity")[-1] == Capacity(0, 0, 0, closed=True, closed_reason="No power or water")
    assert nurse.press("green_up", "ob").wait(1).press("send").events("capacity")[-1].closed
    nurse.menu("Reopen").shows("confirm_reopen", "No power").press("send").shows("capacity").press("send")
    assert nurse.events("capacity")[-1] == Capacity(1, 0, 0, closed=False)
    assert nurse.press("send").events("capacity")[-1] == Capacity(1, 0, 0), "it is said once"


def test_a_first_wave_is_the_start_and_the_floor_unless_closed():
    nurse = Nurse().plan(first_wave=Patients(3, 4, 8)).nets(net()).press("ack", "red_down", "yellow_up", "send")
    assert nurse.events("capacity") == [Capacity(3, 5, 8)]
    nurse.menu("Closed").press("ack", "ack", "red_up").pick("Damage").press("send")
    assert nurse.events("capacity")[-1].red == 0


def test_a_new_net_never_starts_from_the_last_one():
    nurse = reported().nets().press("ack").nets(net("n2")).press("ack", "green_up", "send")
    assert nurse.events("capacity")[-1] == Capacity(0, 0, 1)


def test_diversion_is_offered_only_where_the_plan_has_it_and_an_incident_cancels_it():
    with pytest.raises(AssertionError, match="no row"):
        Nurse().menu("Go on diversion")
    nurse = Nurse().plan(diversion=True).menu("Go on diversion").press("send").shows("idle", "ON DIVERSION")
    assert nurse.nets(net(test=True)).press("ack").nets().events("diversion") == [Diversion(True)]
    assert nurse.nets(net("n2")).events("diversion") == [Diversion(True), Diversion(False)]
    assert "ended your diversion" in nurse.press("ack").nets().read_on()


def test_a_false_alarm_gives_diversion_back():
    nurse = Nurse().plan(diversion=True).menu("Go on").press("send").tones().press("ack")
    nurse.menu("Kind", "False").press("send")
    assert [event.on for event in nurse.events("diversion")] == [True, False, True]


def test_ndms_leads_from_ack_to_five_categories():
    nurse = Nurse().nets(NDMS).press("ack").shows("beds", "Med/surg", "15:00")
    nurse.press("red_up", "yellow_up", "yellow_up", "green_up", "ack").shows("beds", "Psychiatric")
    nurse.press("green_up", "red_down", "ack").wait(1).press("ack").wait(1).press("ack").shows("beds", "Critical care")
    nurse.press(*["red_up", "yellow_up", "green_up"] * 10, "send")
    assert nurse.events("beds") == [Beds(121, 1, 0, 0, 999)]


def test_the_meaning_of_staffed_and_critical_care_is_at_hand():
    text = Nurse().nets(NDMS).press("ack").menu("Terms").read_on()
    assert "24 hours" in text
    assert "telemetry" in text


def test_beds_fall_back_to_side_2():
    nurse = Nurse(link="down").nets(NDMS).press("ack", "yellow_up", "send", "ack")
    nurse.shows("green_form", "side 2", "Med/surg 10")


def test_repeat_requests_for_two_weeks_start_from_the_last_answer_and_need_send():
    nurse = Nurse().nets(NDMS).press("ack", "yellow_up", "send").receipt()
    for day in range(1, 15):
        nurse.wait(86_400, step=3600).restart().orders(requests=(Request("beds", update=day),))
        nurse.shows("update").press("ack").shows("beds", "15:00")
        assert len(nurse.events("beds")) == day
        nurse.press("green_up", "send").receipt()
    assert nurse.events("beds")[-1].med_surg == 24


def test_an_evacuation_asks_for_what_net_control_chose():
    chosen = net(kind="evacuation", forms=("capacity", "beds"), bed_categories=("med_surg", "rehab"))
    nurse = Nurse().nets(chosen).press("ack").shows("capacity").press("red_up", "send").receipt()
    nurse.shows("received", "ACK: now the beds").press("ack", "green_up", "ack").shows("beds", "Rehab")
    assert nurse.press("yellow_up", "send").events("beds") == [Beds(med_surg=1, rehab=10)]


def test_a_radio_only_net_is_marked_and_closed_by_hand():
    nurse = Nurse().tones().press("ack").menu("Kind", "NDMS").shows("beds", "14:5")
    nurse.menu("Kind", "It is a test").shows("beds", "TEST")
    assert nurse.events("marked") == [Marked("ndms", False), Marked("ndms", True)]
    nurse.menu("Close this net").press("ack").shows("confirm_close").press("send").wait(7).shows("closed")
    assert nurse.events("ended") == [Ended("staff")]


def test_a_fresh_alert_is_never_taken_for_the_test_before_it():
    nurse = Nurse().tones().press("ack").menu("Kind", "It is a test").wait(100).tones()
    assert "TEST" not in nurse.shows("alert").text


def test_a_net_left_open_for_hours_asks_and_never_closes_silently():
    nurse = Nurse().tones().press("ack", "red_up", "send").receipt().wait(4.1 * 3600).shows("still_open")
    nurse.press("ack").shows("received").wait(30 * 86_400).shows("still_open")
    assert nurse.events("ended") == []
    assert nurse.press("send").events("ended") == [Ended("staff")]


def test_a_transport_sounds_its_own_way_and_ack_says_heard():
    nurse = reported().orders(transport(needs="Burns", contaminated=True))
    assert nurse.sounds() == ["transport"]
    assert not nurse.sounding
    nurse.shows("transport", "Medic 7", "2 Red, 1 Yellow", "Burns", "CONTAMINATED", "ETA 12 min")
    assert nurse.wait(16).sounds() == ["transport"]
    assert "University Hospital is clear" in nurse.read_on()
    assert [(each.net, each.event.transport, each.event.revision) for each in nurse.records("heard")] == [
        ("n1", "t1", 1)
    ]
    assert nurse.orders(transport(needs="Burns", contaminated=True)).wait(60).shows("received").sounds() == []


def test_an_eta_counts_down_and_a_wrong_clock_is_not_believed():
    reported().orders(transport()).wait(300).shows("transport", "ETA 7 min")
    reported().orders(transport(eta_at=START + timedelta(minutes=5))).shows("transport", "ETA 5 min")
    reported().orders(transport(eta_at=START + timedelta(days=3))).shows("transport", "ETA 12 min")


def test_transports_queue_up_and_none_wipes_an_entry_in_progress():
    nurse = Nurse().nets(net()).press("ack", "red_up").orders(transport(), transport("t2", unit="Squad 41"))
    nurse.shows("capacity").press("red_up").wait(6.1).shows("transport", "Medic 7", "+1 waiting")
    nurse.press("red_up").shows("capacity").press("send").receipt().wait(2)
    assert nurse.events("capacity")[0].red == 3
    nurse.shows("transport", "Medic 7").press("ack").shows("transport", "Squad 41").press("ack").shows("received")


def test_a_transport_put_off_comes_back():
    reported().orders(transport()).press("menu").shows("received").wait(31).shows("transport")


def test_a_redirect_and_a_correction_are_announced():
    nurse = reported().orders(transport()).press("ack").orders(transport(revision=2, patients=Patients(red=3)))
    nurse.shows("transport", "Updated", "3 Red").press("ack")
    nurse.orders(transport(revision=3, status="redirected", redirected_to="Christ"))
    assert "NOT coming. It goes to Christ" in nurse.read_on()
    assert [event.revision for event in nurse.events("heard")] == [1, 2, 3]
    nurse.menu("Ambulances (0 due)").shows("incoming", "no ambulance")


def test_no_run_of_acks_in_the_list_undoes_an_arrival():
    nurse = reported().orders(transport()).press("ack").menu("Ambulances", "Medic 7", "Arrived")
    assert nurse.press(*["ack"] * 8).events("arrival") == [Arrival("t1")]


def test_she_marks_an_arrival_and_the_ambulance_and_can_undo_it():
    nurse = reported().orders(transport()).press("ack").menu("Ambulances", "Medic 7", "Arrived; out of service")
    nurse.orders(transport(status="arrived")).pick("✓ Medic 7").pick("Undo").orders(transport())
    nurse.pick("Medic 7").pick("Arrived; unit returning")
    assert nurse.events("arrival") == [
        Arrival("t1", True, "out_of_service"), Arrival("t1", False), Arrival("t1", True, "returning"),
    ]  # fmt: skip


def test_a_plan_that_wants_the_ambulances_status_offers_no_way_round_it():
    nurse = reported().plan(ambulance_status=True).orders(transport()).press("ack").menu("Ambulances", "Medic 7")
    assert nurse.press("ack").events("arrival") == [Arrival("t1", True, "returning")]


def test_a_late_victim_is_announced_after_the_close():
    nurse = reported().nets().press("ack").orders(transport()).shows("transport").press("ack")
    nurse.shows("idle", "Ambulance on its way").menu("Ambulances", "Medic 7", "Arrived")
    assert [each.net for each in nurse.records("heard", "arrival")] == ["n1", "n1"]


def test_self_presented_patients_are_a_running_total_and_a_slip_is_undone():
    nurse = reported().menu("Self-presented").press("green_up", "green_up", "red_up", "send")
    nurse.receipt().wait(4).menu("Self-presented").press("red_down", "ack", "red_up", "send")
    assert nurse.events("self_presented") == [SelfPresented(Patients(1, 0, 2)), SelfPresented(Patients(0, 0, 2, 1))]


def test_final_totals_start_from_what_the_unit_counted():
    nurse = reported().orders(transport(), transport("t2")).press("ack", "ack")
    nurse.menu("Ambulances", "Medic 7", "Arrived").press("menu")
    nurse.menu("Self-presented").press("green_up", "send").receipt().wait(2)
    nurse.nets(net(scene_cleared=True)).shows("scene_cleared", "do not mute").press("ack")
    nurse.nets(net(scene_cleared=True, totals_wanted=True)).shows("totals").press("ack", "yellow_up")
    assert nurse.events("totals") == []
    assert nurse.press("send", "send").events("totals") == [Totals(Patients(2, 2, 1))]


def test_nature_level_and_test_are_in_plain_sight():
    nurse = Nurse().nets(net(test=True, level="L2", nature="Fire")).shows("alert", "TEST", "L2: Fire")
    nurse.press("ack").shows("capacity", "TEST", "L2: Fire").press("red_up", "send").receipt().shows("received", "TEST")


def test_a_test_that_turns_real_alarms():
    nurse = reported(test=True).nets(net())
    assert nurse.sounding
    assert nurse.press("ack").shows("capacity", "10:00").press("green_up", "send").events("capacity")[-1].red == 0


def test_a_notification_chimes_and_asks_for_nothing_and_its_upgrade_alarms():
    nurse = Nurse().nets(net(stage="notification")).shows("notification", "Bus crash")
    assert nurse.wait(3600).sounds() == ["notice"]
    assert not nurse.sounding
    nurse.press("ack").shows("idle", "Notification")
    assert nurse.nets(net()).sounding
    nurse.press("ack").shows("capacity", "10:00")


def test_a_repeated_roll_call_is_answered_by_the_unit_and_then_by_a_person():
    nurse = reported().orders(requests=(Request("n1", roll_call=1),)).shows("roll_call", "Go ahead")
    assert nurse.events("ack")[-1] == Ack("unit", 1)
    assert nurse.press("ack").events("ack")[-1] == Ack("staff", 1)


def test_a_long_broadcast_is_read_only_when_paged_to_its_end():
    text = "Décontaminez tous les patients à l'entrée. " * 6 + "Fin."
    nurse = reported().nets(net(broadcasts=(Broadcast("b1", text),))).press("ack")
    assert nurse.events("read") == []
    assert "Fin." in nurse.read_on()
    assert nurse.events("read") == [Read("b1")]


def test_the_close_says_what_to_do():
    nurse = reported().nets().shows("closed", "Mute the radio", "incident commander").press("ack").shows("idle")
    assert nurse.events("ended") == [Ended("control")]


def test_a_net_that_closes_before_ack_leaves_a_missed_notice():
    nurse = Nurse().nets(net()).nets().wait(86_000).restart().shows("missed", "Bus crash")
    assert not nurse.sounding
    assert nurse.events("ended") == [Ended("missed")]


def test_a_page_about_a_net_goes_when_the_net_does():
    nurse = reported().menu("Closed, decon").nets().shows("closed").press("ack", "send").shows("idle")
    assert len(nurse.events("capacity")) == 1


def test_a_unit_alarms_only_for_a_net_that_lists_it_and_a_repeat_changes_nothing():
    assert Nurse().nets(net(hospitals=("CHMC",))).shows("idle").events() == []
    nurse = reported()
    assert nurse.events() == nurse.nets(net()).nets(net()).shows("received").events()


def test_an_old_or_partial_list_closes_nothing_and_reopens_nothing():
    nurse = Nurse().nets(net(), stamp=StateVersion("s", 5)).press("ack")
    nurse.nets(stamp=StateVersion("s", 4)).nets(whole=False).shows("capacity")
    assert not nurse.nets(stamp=StateVersion("s", 6)).nets(net(), stamp=StateVersion("s", 5)).sounding
    assert nurse.nets(net("n2"), stamp=StateVersion("s", 5)).sounding


def test_net_controls_net_can_be_closed_by_hand_only_while_the_link_is_down():
    with pytest.raises(AssertionError, match="no row"):
        reported().menu("Close this net")
    nurse = reported().happens(LinkChanged("down")).menu("Close this net").press("send")
    assert nurse.nets(net()).sounding


def test_two_nets_keep_their_own_drafts_and_deadlines_and_the_more_urgent_comes_first():
    nurse = Nurse().nets(NDMS).press("ack", "yellow_up").wait(120).nets(NDMS, net())
    nurse.press("ack").shows("capacity", "10:00").press("red_up", "send").receipt()
    nurse.shows("received", "the other net").press("ack").shows("beds", "12:5").press("send")
    assert [(each.net, each.event) for each in nurse.records("capacity", "beds")] == [
        ("n1", Capacity(1, 0, 0)), ("beds", Beds(10)),
    ]  # fmt: skip


def test_a_bed_count_does_not_push_aside_a_report_that_is_more_urgent():
    Nurse().nets(net()).press("ack", "red_up").nets(net(), NDMS).press("ack").shows("capacity", "Bus crash")


@pytest.mark.parametrize(
    ("topic", "words"),
    [("Checklist", "incident commander"), ("Radio phrases", "No vital signs"), ("OUT OF RANGE", "HC BKUP"),
     ("Our own emergency", "Medcom, this is University Hospital")],
)  # fmt: skip
def test_help(topic, words):
    assert words in Nurse().plan(dispatch="Medcom", air_note="No vital signs.").menu("Help", topic).read_on()


def test_the_plans_words_and_numbers_are_kept_for_when_the_network_is_down():
    nurse = Nurse(link="down").plan(words=Words("Priority 1", "Priority 2", "Priority 3"), phone="540-555-0142")
    nurse.restart(None).tones().press("ack").shows("capacity", "Priority 1", "Priority 3")
    nurse.press("red_up", "send", "ack").shows("green_form", "Priority 1: 1")
    while "hear you" not in nurse.text:
        nurse.press("ack")
    nurse.press("menu").shows("green_form", "540-555-0142")


def test_replay_is_offered_where_a_speaker_is_fitted():
    for fitted in (False, True):
        nurse = Nurse(has_speaker=fitted).tones().press("ack")
        nurse.live.replay_s = 30
        if fitted:
            assert nurse.menu("Replay").shows("replay", "not live").press("ack").effects[-2:] == [
                Replay(True),
                Replay(False),
            ]
        else:
            with pytest.raises(AssertionError, match="no row"):
                nurse.menu("Replay")


def test_the_sounds_are_distinct_from_each_other_and_from_monitors_and_the_radio():
    assert len(set(RHYTHMS.values())) == len(RHYTHMS)
    for rhythm in RHYTHMS.values():
        lengths = [on for on, _ in rhythm]
        assert len(lengths) not in (2, 3, 5, 10)
        assert len(lengths) == 1 or max(lengths) > 4 * min(lengths)


def test_a_notice_that_she_has_had_time_to_see_takes_no_press_for_the_page_under_it():
    nurse = Nurse().nets(net()).press("ack", "red_up").orders(transport()).wait(8).shows("transport")
    assert nurse.press("send").shows("capacity").events("capacity") == []
    nurse = reported().nets(net(broadcasts=(Broadcast("b", "Chlorine. " * 30),)))
    nurse.press("red_down").shows("broadcast", "2/").press("red_up").shows("broadcast", "1/")


def test_an_ack_meant_for_something_else_does_not_say_heard():
    assert Nurse().nets(net()).orders(transport()).jabs("ack", "ack").events("heard") == []
    nurse = Nurse().nets(NDMS).press("ack", "green_up").orders(transport(net="beds")).wait(6.1).shows("transport")
    assert nurse.jabs("ack").shows("transport").events("heard") == []


def test_an_unread_close_never_says_to_mute_the_radio_in_the_next_net():
    reported().nets().wait(86_000).nets(net("n2")).press("ack").wait(10).shows("capacity")


def test_when_one_of_two_nets_closes_under_her_fingers_the_other_gets_nothing():
    nurse = reported().nets(net(), net("n2", nature="Fire")).press("ack", "red_up").nets(net())
    nurse.press("yellow_up", "send").shows("closed", "do not mute", "Fire").press("ack").shows("received")
    assert len(nurse.events("capacity")) == 1


def test_patients_that_were_counted_and_sent_bring_no_reminder():
    nurse = reported().menu("Self-presented").press("green_up", "send").receipt()
    assert nurse.wait(600).sounds() == []


def test_a_false_alarm_cannot_be_confirmed_once_net_control_has_spoken():
    nurse = Nurse().tones().press("ack").menu("Kind", "False").nets(net()).shows("capacity")
    assert nurse.press("send").events("ended") == []


def test_the_next_shifts_call_for_beds_by_radio_starts_from_the_last_answer():
    nurse = Nurse(link="down").tones().press("ack").menu("Kind", "NDMS").press("yellow_up", "send").wait(8 * 3600)
    nurse.tones().press("ack").menu("Kind", "NDMS").shows("beds", "15:00").press("send")
    assert [event.med_surg for event in nurse.events("beds")] == [10, 10]
    assert len(nurse.state.incidents) == 1


def test_a_suspect_part_does_not_chirp_until_the_net_is_over():
    nurse = Nurse().nets(net()).light().light(False).press("ack", "red_up", "send").receipt().wait(20)
    nurse.sounds()
    assert nurse.wait(300).sounds() == []
    assert "fault" in nurse.nets().press("ack").wait(1).shows("idle", "Audio missed").sounds()
