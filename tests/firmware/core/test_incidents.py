"""What goes with each change in a net's life: its events, deadlines, notices and diversion."""

import pytest

from firmware.core import incidents, radio, reports
from firmware.core.state import Notice
from firmware.core.turn import Alerted
from firmware.protocol.events import Ack, Alert, Capacity, Diversion, Ended, Joined, Marked, Standby
from firmware.protocol.vocabulary import Request
from tests.firmware.core.clerk import Clerk
from tests.firmware.nurse import START, net

ELSEWHERE = net(hospitals=("CHRIST",))


def diverting():
    return Clerk().does(incidents.divert, True).forget()


def second_alert():
    """A real net has had its report, and then the radio alerts again and is answered."""
    return Clerk().alert().nets(net()).ack().send().at(1400).alert().ack()


def test_an_alert_is_recorded_answered_by_the_machine_and_timed_by_the_plan():
    clerk = Clerk().plan(capacity_within_s=500, beds_within_s=700).does(radio.begin_test, True)
    clerk.does(incidents.begin).at(1001).does(incidents.alarm, clerk.last, "audio")
    assert (clerk.told(), clerk.others()) == ([(Alert("audio"), None), (Ack("unit"), None)], [Alerted(by_radio=True)])
    assert (clerk.last.number, clerk.last.opened_wall, clerk.last.touched) == (1, START.timestamp() + 1000, 1001)
    assert (clerk.last.due, clerk.live.radio_test) == ({"capacity": 1501}, None)
    clerk.at(1005).ack()
    assert (clerk.told(), clerk.last.touched) == ([(Ack("staff"), None)], 1005)
    clerk.does(incidents.mark, clerk.last, "ndms", False)
    assert (clerk.told(), clerk.last.due, clerk.last.at_hand) == (
        [(Marked("ndms", False), None)],
        {"beds": 1700},
        "beds",
    )


def test_a_new_alarm_takes_away_mute_the_radio_but_not_the_word_of_a_missed_net():
    clerk = Clerk().nets(net("a")).ack().nets(net("a"), net("b")).nets()
    assert [(each.kind, each.text, each.title) for each in clerk.state.notices] == [
        ("missed", "Bus crash", "Mon 08:31")
    ]
    clerk.nets(net("c")).ack().nets()
    assert clerk.notices == ["missed", "closed"]
    assert clerk.forget().nets(net("d")).notices == ["missed"] and clerk.others() == [Alerted(by_radio=False)]


@pytest.mark.parametrize(("answered", "why"), [(True, "control"), (False, "missed")])
def test_a_close_is_recorded_with_its_reason_also_with_the_clock_unset(answered, why):
    clerk = Clerk()
    clerk.clock_set = False
    clerk.nets(net())
    ended = (clerk.ack() if answered else clerk).forget().last
    assert clerk.nets().told() == [(Ended(why), "n1")]
    assert (ended.phase, clerk.state.closed, clerk.state.notices[0].title) == ("ended", ["n1"], "")


@pytest.mark.parametrize(
    ("sent", "warned"), [((), True), (("self_presented",), False), (("totals",), False)], ids=str
)  # fmt: skip
def test_a_close_says_so_if_the_last_count_of_patients_was_never_sent(sent, warned):
    clerk = Clerk().nets(net()).ack().walk_in(2)
    for sheet in sent:
        clerk.send(sheet)
    warning = "\nYour last count of patients was NOT SENT. Phone it in."
    assert clerk.nets().state.notices[0].text == "Bus crash" + warning * warned


def test_so_it_does_for_corrected_totals_and_for_a_diversion_that_the_net_ended():
    clerk = diverting().nets(net()).ack().send("totals")
    clerk.does(reports.step_patients, clerk.last, "totals", "red", 1).nets()
    assert clerk.state.notices[0].text.splitlines() == [
        "Bus crash",
        "Your last count of patients was NOT SENT. Phone it in.",
        "This net ended your diversion. MENU posts it again.",
    ]


@pytest.mark.parametrize(("was", "reason", "word"), [("", "Fire", "Closed"), ("Fire", None, "Reopening")])
def test_a_close_names_its_net_above_a_closing_or_reopening_that_was_never_sent(was, reason, word):
    clerk = Clerk().nets(net()).ack()
    clerk.state.closed_reason = was
    clerk.does(reports.set_closed, clerk.last, reason).nets()
    assert clerk.state.notices[0].text == f"Bus crash\n{word} was NOT SENT. Phone it in."


def test_a_false_alarm_gives_back_diversion_and_leaves_no_notice():
    clerk = diverting().alert().ack()
    assert (Diversion(False), None) in clerk.told()
    clerk.does(incidents.end, clerk.last, "false_alarm")
    assert (clerk.told(), clerk.notices) == ([(Ended("false_alarm"), None), (Diversion(True), None)], [])


def test_diversion_comes_back_once_for_a_test_and_not_while_a_real_net_is_open():
    clerk = diverting().alert().ack()
    clerk.does(incidents.mark, clerk.last, "mci", True)
    assert (clerk.state.diversion, clerk.last.was_diverting) == (True, False)
    clerk = diverting().alert().ack().walk_in(1).at(2000).nets(net()).ack()
    assert not clerk.does(incidents.mark, clerk.first, "mci", True).state.diversion


def test_a_test_that_turns_out_real_forgets_its_reports_and_a_real_net_that_changes_kind_keeps_them():
    clerk = Clerk().alert().ack().steps("red", 2).send()
    assert list(clerk.does(incidents.mark, clerk.last, "hazmat", False).last.sent) == ["capacity"]
    assert list(clerk.does(incidents.mark, clerk.last, "mci", True).last.sent) == ["capacity"]
    assert list(clerk.does(incidents.mark, clerk.last, "hazmat", True).last.sent) == ["capacity"]
    clerk.does(incidents.mark, clerk.last, "mci", False)
    assert (clerk.last.sent, clerk.last.drafts, clerk.last.due) == ({}, {}, {"capacity": 1600})


def test_a_radio_call_for_beds_during_a_bed_count_is_its_next_request():
    clerk = Clerk().nets(net(kind="ndms")).ack().send("beds").at(9000).alert().ack()
    clerk.does(lambda turn: turn.notify("still_open", clerk.first)).forget().at(9010)
    clerk.does(incidents.mark, clerk.last, "ndms", False)
    assert clerk.told() == [(Marked("ndms", False), None), (Ended("staff"), None)]
    (count,) = clerk.state.incidents
    assert (count.due, count.editing, count.radio_at, count.touched) == ({"beds": 9610}, True, 9000, 9010)
    assert clerk.notices == []


def test_a_second_alert_waits_behind_the_net_whose_report_is_due_again():
    clerk = second_alert()
    assert (clerk.phases, clerk.result, clerk.last.about) == (["open", "behind"], clerk.first, "n1")
    assert (clerk.first.due, clerk.first.editing, clerk.last.due) == ({"capacity": 2000}, True, {})


def test_staff_can_say_that_the_newest_such_alert_is_a_net_of_its_own():
    clerk = second_alert().at(1500)
    alert = clerk.does(incidents.split, clerk.first).result
    assert (alert.phase, alert.about, alert.touched, alert.due) == ("radio", None, 1500, {"capacity": 2100})
    assert clerk.does(incidents.split, clerk.first).result is clerk.first


def test_when_the_net_closes_the_alert_behind_it_comes_up_and_is_asked_about():
    clerk = second_alert().at(1500).nets()
    assert (clerk.phases, clerk.last.about, clerk.last.touched) == (["radio"], None, 1500)
    assert clerk.notices == ["closed", "still_open"]
    assert clerk.at(1600).alert().notices == []


def test_or_it_waits_behind_another_real_net_but_never_behind_a_test():
    for test, phases in ((False, ["behind", "open"]), (True, ["radio", "open"])):
        other = net("n2", test=test)
        clerk = second_alert().at(4000).nets(net(), other).ack().nets(other)
        assert (clerk.phases, "still_open" in clerk.notices) == (phases, test)


def test_a_net_that_explains_the_second_alert_lets_the_first_off_its_new_report():
    clerk = second_alert().at(1450).forget().nets(net(), net("n2"))
    assert (clerk.phases, clerk.told()[-1]) == (["open", "alarm"], (Ended("control"), None))
    assert (clerk.first.due, clerk.first.editing, clerk.last.radio_at) == ({}, False, 1400)


def test_not_called_drops_the_deadline_and_the_unsent_counts_and_gives_diversion_back():
    clerk = diverting().alert().ack().steps("red", 2).nets(ELSEWHERE).at(1100).forget()
    clerk.does(lambda turn: turn.notify("still_open", clerk.last))
    alert = clerk.does(incidents.say_which, clerk.last, "n1").result
    assert clerk.told() == [(Standby("n1"), None), (Diversion(True), None)]
    assert (alert.phase, alert.about, alert.due, alert.editing, alert.touched) == ("standby", "n1", {}, False, 1100)
    assert (alert.drafts, alert.unedited, clerk.notices) == ({"capacity": Capacity(0, 0, 0)}, {}, [])
    assert [(each.kind, each.text) for each in clerk.nets().state.notices] == [("closed", "Bus crash")]


@pytest.mark.parametrize(("kind", "test", "marked"), [("ndms", False, "ndms"), ("flood", True, "mci")])
def test_an_alert_that_was_for_a_test_or_a_bed_count_is_marked_so_first(kind, test, marked):
    clerk = Clerk().alert().ack().nets(net(hospitals=("CHRIST",), kind=kind, test=test)).forget()
    clerk.does(incidents.say_which, clerk.last, "n1")
    assert clerk.told() == [(Marked(marked, test), None), (Standby("n1"), None)]


@pytest.mark.parametrize("in_the_net", [0, 1])
def test_an_alert_that_staff_join_to_a_net_brings_its_report_and_its_walk_ins(in_the_net):
    clerk = diverting().alert().ack().steps("red", 2).send().walk_in(3).at(1500).nets(net()).ack()
    if in_the_net:
        clerk.walk_in(in_the_net)
    joined = clerk.forget().at(1510).does(incidents.say_which, clerk.first, "n1").result
    assert (clerk.told(), clerk.state.incidents) == ([(Joined(), "n1")], [joined])
    assert (joined.merged, joined.radio_at, joined.touched, joined.was_diverting) == ([2], 1000, 1510, True)
    assert (joined.sent["capacity"].report, joined.due, joined.editing) == (Capacity(2, 0, 0), {}, bool(in_the_net))
    assert reports.self_presented(joined).red == 3 + in_the_net


def test_a_net_that_takes_an_alert_over_gets_its_walk_ins_and_its_diversion():
    clerk = diverting().nets(net("far", hospitals=("CHRIST",), opened_at=START)).alert().ack().walk_in(3)
    clerk.at(1100).nets(net("far", hospitals=("CHRIST",)), net())
    assert (clerk.phases, clerk.last.radio_at, clerk.last.was_diverting) == (["alarm"], 1000, True)
    assert reports.self_presented(clerk.last).red == 3


def test_a_net_that_hides_an_alert_takes_its_diversion_and_its_question():
    clerk = diverting().alert().ack()
    clerk.does(lambda turn: turn.notify("still_open", clerk.last)).at(2000).nets(net())
    assert (clerk.phases, clerk.notices) == (["behind", "alarm"], [])
    assert (clerk.first.was_diverting, clerk.last.was_diverting) == (False, True)


@pytest.mark.parametrize(("light", "until"), [(False, 1025), (True, 0)])
def test_after_ack_the_handset_prompt_is_timed_only_when_no_light_can_show_the_reset(light, until):
    clerk = Clerk().light() if light else Clerk().tones()
    assert clerk.at(1005).ack().live.handset_until == until
    assert radio.needs_reset(clerk.at(1025).turn()) == light
    assert clerk.at(1005).forget().at(1010, tick=True).sounds() == []


def test_ack_answers_the_real_net_before_a_test_and_capacity_before_beds():
    clerk = Clerk().nets(net("test", test=True), net("beds", kind="ndms"), net("real"))
    assert [clerk.ack().result.net.id for _ in range(3)] == ["real", "beds", "test"]
    assert clerk.ack().result is None


@pytest.mark.parametrize("phase", ["radio", "behind", "standby", "notified"])
def test_whatever_its_phase_a_net_that_ends_takes_its_notices_with_it(phase):
    clerk = second_alert() if phase == "behind" else Clerk().alert().ack().nets(ELSEWHERE)
    if phase == "standby":
        clerk.does(incidents.say_which, clerk.last, "n1")
    elif phase == "notified":
        clerk.nets(net("n2", stage="notification"))
    net_that_ends = clerk.last
    assert net_that_ends.phase == phase
    clerk.does(lambda turn: turn.notify("still_open", net_that_ends)).does(incidents.end, net_that_ends, "staff")
    assert (net_that_ends.phase, clerk.notices) == ("ended", ["closed"])


def test_a_test_that_is_made_real_while_it_sounds_goes_on_sounding_as_a_real_net():
    clerk = Clerk().nets(net(test=True)).nets(net())
    assert (clerk.phases, clerk.last.test) == (["alarm"], False)


def test_ack_at_an_alarm_also_answers_a_roll_call_that_was_waiting():
    clerk = Clerk().nets(net(test=True)).ack().orders(requests=(Request("n1", roll_call=1),)).nets(net())
    assert (clerk.forget().ack().told(), clerk.notices) == ([(Ack("staff", 1), "n1")], [])


def test_a_report_that_was_made_is_not_asked_for_again_when_the_net_gets_its_name():
    clerk = Clerk().alert().ack().send().nets(net())
    assert (clerk.last.due, clerk.last.editing) == ({}, False)


def test_a_change_of_forms_leaves_her_on_the_sheet_that_she_has_in_hand_if_it_is_still_wanted():
    clerk = Clerk().nets(net(kind="ndms")).ack().nets(net(kind="evacuation"))
    assert clerk.last.at_hand == "beds"
    assert clerk.nets(net()).last.at_hand == "capacity"
    assert clerk.walk_in(1).nets(net(kind="ndms")).last.at_hand == "self_presented"


def test_an_alert_under_which_patients_were_counted_keeps_the_panel_at_its_next_ack():
    clerk = Clerk().nets(net()).ack().at(2000).alert()
    clerk.walk_in(1).ack()
    assert (clerk.phases, clerk.result) == (["open", "radio"], clerk.last)


def test_of_two_alerts_behind_a_net_it_is_the_newer_that_staff_split_off():
    clerk = second_alert().at(9000).alert().ack()
    assert clerk.does(incidents.hide, clerk.last, clerk.first).phases == ["open", "behind", "behind"]
    assert clerk.does(incidents.split, clerk.first).result.radio_at == 9000


def test_a_net_remembers_every_alert_that_was_said_to_be_it():
    clerk = Clerk().nets(net()).ack()
    numbers = []
    for now in (9000, 19_000):
        numbers.append(clerk.at(now).alert().ack().last.number)
        clerk.does(incidents.say_which, clerk.last, "n1")
    assert clerk.last.merged == numbers


def test_not_called_keeps_the_walk_ins():
    clerk = Clerk().alert().ack().steps("red", 2).walk_in(3).nets(ELSEWHERE)
    assert reports.self_presented(clerk.does(incidents.say_which, clerk.last, "n1").last).red == 3


def test_an_alert_that_comes_up_is_not_asked_about_while_another_net_may_explain_it():
    other = net("far", hospitals=("CHRIST",))
    assert second_alert().nets(net(), other).nets(other).notices == ["closed"]


def test_an_old_list_can_reopen_none_of_the_last_thirty_two_nets():
    clerk = Clerk().nets(*(net(f"n{number}") for number in range(33))).nets()
    assert clerk.state.closed == [f"n{number}" for number in range(1, 33)]


def test_a_notice_says_whether_it_is_a_tests_and_replaces_an_unanswered_one_of_its_kind():
    clerk = Clerk().nets(net(test=True)).ack().orders(requests=(Request("n1", 1),)).orders(requests=(Request("n1", 2),))
    assert clerk.state.notices == [Notice(kind="update", incident=1, test=True)]
    assert not clerk.does(incidents.divert, True).records()[-1].test


def test_an_alarm_is_most_urgent_then_a_report_that_is_due_and_then_the_newest_net():
    clerk = Clerk().nets(net("old")).ack().send().at(1100).nets(net("old"), net("new")).ack().send()
    clerk.nets(net("old"), net("new"), net("due", test=True)).ack()
    clerk.nets(net("told", stage="notification"), net("old"), net("new"), net("due", test=True), net("loud", test=True))
    by_urgency = sorted(clerk.state.incidents, key=lambda each: each.urgency)
    assert [each.net.id for each in by_urgency] == ["loud", "due", "new", "old", "told"]


def test_an_alert_that_is_joined_without_a_sound_is_no_longer_asked_about():
    clerk = Clerk().alert().ack()
    assert clerk.does(lambda turn: turn.notify("still_open", clerk.last)).nets(net()).notices == []


def test_a_notification_is_touched_when_it_comes_and_ends_with_its_upgrade():
    clerk = Clerk().nets(net(stage="notification"))
    notification = clerk.last
    assert (notification.touched, clerk.nets(net()).phases, notification.phase) == (1000, ["alarm"], "ended")


def test_a_notice_that_joins_her_alert_brings_up_the_report_that_is_due():
    assert Clerk().alert().ack().walk_in(1).nets(net()).last.at_hand == "capacity"


def test_an_alert_that_still_sounds_is_not_hidden_by_a_real_net():
    clerk = Clerk().alert().at(2000).nets(net())
    assert (clerk.does(incidents.hide, clerk.first, clerk.last).result, clerk.phases) == (
        False,
        ["radio_alarm", "alarm"],
    )


def test_an_alert_for_a_test_that_has_closed_is_marked_as_a_test_of_its_own_kind_and_ends():
    clerk = Clerk().alert().ack()
    clerk.does(incidents.mark, clerk.last, "hazmat", False).forget().does(incidents.end_as_a_test, clerk.last)
    assert (clerk.told(), clerk.phases) == ([(Marked("hazmat", True), None), (Ended("staff"), None)], [])
