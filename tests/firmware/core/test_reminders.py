"""When the unit makes a sound to bring someone back, to the second."""

import pytest

from firmware.core import health, incidents, reminders
from firmware.core.signals import PartHealth
from firmware.core.sounds import RHYTHMS
from firmware.protocol.vocabulary import Broadcast, Fault
from tests.firmware.core.clerk import Clerk
from tests.firmware.nurse import net, transport


def heard_at(clerk, *times):
    """Those of the times at which it sounds, with the sounds."""
    clerk.forget()
    return {time: sounds for time in times if (sounds := clerk.at(time, tick=True).sounds())}


def reasons(clerk, *times):
    return [reminders.reminder(clerk.at(time, tick=True).turn(), clerk.last) for time in times]


def reported(**fields):
    return Clerk().nets(net(**fields)).ack().send().receipt()


def test_a_report_is_due_soon_for_its_last_two_minutes_and_then_overdue_with_a_sound_each_minute():
    clerk = Clerk().nets(net()).ack()
    assert heard_at(clerk, 1479, 1480, 1539, 1540, 1590, 1600, 1601) == {
        at: ["reminder"] for at in (1480, 1540, 1600)
    }  # fmt: skip
    assert reasons(clerk, 1479, 1480, 1599, 1600) == [None, "Due soon", "Due soon", "Overdue"]
    assert reasons(clerk.restart(None), 1600) == ["Due"]


def test_changes_and_a_green_form_that_are_left_for_thirty_seconds_are_said():
    assert reasons(reported().steps("red", 1), 1029.5, 1030) == [None, "Not sent"]
    assert reasons(Clerk("down").nets(net()).ack().send(), 1029.5, 1030) == [None, "Green form"]


def test_a_failed_report_comes_back_up_once_she_has_put_down_what_she_went_on_to():
    clerk = Clerk("down").nets(net()).ack().send().walk_in(1)
    assert clerk.at(1030, tick=True).last.at_hand == "self_presented"
    clerk.walk_in(-1)
    assert (clerk.at(1059.5, tick=True).last.at_hand, clerk.last.editing) == ("self_presented", True)
    assert (clerk.at(1060, tick=True).last.at_hand, clerk.last.editing) == ("capacity", False)


def test_an_ambulance_sounds_every_fifteen_seconds_and_a_hazard_every_thirty():
    assert heard_at(reported().orders(transport()), 1014.5, 1015) == {1015: ["transport"]}
    clerk = reported(broadcasts=(Broadcast("b1", "Chlorine"),))
    assert heard_at(clerk, 1029.5, 1030) == {1030: ["notice"]}
    assert reminders.wants_someone(clerk.turn()) and not reminders.wants_someone(clerk.accept().turn())
    assert reminders.wants_someone(clerk.steps("red", 1).at(2000).turn())


@pytest.mark.parametrize("kind", ["notification", "scene_cleared", "closed", "by_voice"])
def test_a_notice_that_asks_for_nothing_chimes_only_once(kind):
    clerk = reported()
    assert heard_at(clerk.does(lambda turn: turn.notify(kind, clerk.last)), 1030, 1100) == {}


@pytest.mark.parametrize(("kind", "hours"), [("mci", 4), ("ndms", 24)])
def test_a_radio_net_that_nobody_has_touched_is_asked_about_once(kind, hours):
    clerk = Clerk().alert().ack()
    clerk.does(incidents.mark, clerk.last, kind, False).send(clerk.last.forms[0]).receipt()
    end = 1000 + hours * 3600
    assert heard_at(clerk, end - 1, end, end + 1) == {end: ["notice"]} and clerk.notices == ["still_open"]


def test_a_net_that_net_control_lists_and_an_alert_behind_it_are_not_asked_about():
    clerk = Clerk().alert().nets(net()).ack().at(1400).alert().ack()
    assert (clerk.at(50_000, tick=True).phases, clerk.notices) == (["open", "behind"], [])


def test_a_fault_chirps_every_thirty_seconds_until_it_is_acknowledged_but_not_while_a_report_is_due():
    clerk = Clerk().happens(PartHealth("lamp", "Dead"))
    assert heard_at(clerk, 1029.5, 1030) == {1030: ["fault"]}
    assert heard_at(clerk.nets(net()), 1060) == heard_at(clerk.ack(), 1090) == {}
    assert heard_at(clerk.send().receipt(), 1120) == {1120: ["fault"]}
    assert heard_at(clerk.does(health.silence, Fault("lamp", "Dead")), 1150) == {}


def test_a_suspect_part_and_a_lost_link_wait_for_the_close():
    faults = Fault("lamp", ""), Fault("link", ""), Fault("light", "", suspect=True)
    assert list(map(reminders.matters_in_a_net, faults)) == [True, False, False]
    clerk = reported()
    clerk.state.findings["light"] = faults[2]
    assert heard_at(clerk, 1030) == {} and heard_at(clerk.nets(), 1060) == {1060: ["fault"]}


def test_no_sound_can_be_taken_for_a_patient_monitor_and_only_the_alarm_runs_into_its_repeat():
    assert {sound: len(pulses) for sound, pulses in RHYTHMS.items()} == {
        "alarm": 9, "transport": 4, "notice": 6, "reminder": 1, "fault": 1,
    }  # fmt: skip
    assert [sound for sound, pulses in RHYTHMS.items() if pulses[-1][1]] == ["alarm"]
    assert all(len({on for on, _ in pulses}) == min(2, len(pulses)) for pulses in RHYTHMS.values())


def test_nothing_else_sounds_under_an_alarm_and_each_forgotten_net_is_asked_about():
    assert heard_at(reported().orders(transport()).nets(net(), net("n2")), 1100) == {}
    clerk = Clerk().alert().ack().at(9000).alert().ack()
    assert clerk.at(50_000, tick=True).notices == ["still_open", "still_open"]
