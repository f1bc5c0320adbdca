"""What a stored state means: after a restart, when its journal opens late, and to a program of the first release."""

import inspect

import pytest

from firmware.core import incidents, old_fields, reports, room
from firmware.core.state import Incident
from firmware.core.turn import Alerted
from firmware.core.updates import Recovered
from firmware.protocol.vocabulary import Broadcast, Fault, Request
from tests.firmware.core.clerk import Clerk
from tests.firmware.nurse import net, transport


@pytest.mark.parametrize(("gap_s", "same_alert"), [(120, True), (120.5, False), (None, False)])
def test_a_light_that_is_lit_after_a_long_or_unknown_absence_sounds_again_for_the_same_net(gap_s, same_alert):
    clerk = Clerk().light().ack().restart(gap_s)
    assert (clerk.live.dark_at, clerk.live.saved, clerk.last.timed) == (clerk.now, 3, gap_s is not None)
    assert clerk.at(clerk.now + 3.25).light().phases == ["radio" if same_alert else "radio_alarm"]


def undated(clerk):
    return [alert.undated for alert in clerk.events("alert")]


def test_a_light_that_outlasts_a_restart_is_undated_and_makes_one_alarm_with_no_net():
    clerk = Clerk().light().ack().restart(121).light().ack()
    assert "alarm" in clerk.nets(net()).phases
    assert undated(clerk) == [False, True, False]
    assert undated(Clerk().light().ack().restart(121).tones()) == [False, False]
    assert Clerk().light().ack().at(1400).nets(net()).ack().restart(121).light().state.alarming
    later = Clerk().light().ack().restart(121)
    assert undated(later.at(later.live.interrupted_until).light()) == [False, False]


def test_after_an_unknown_absence_a_later_light_or_one_that_was_not_flashing_before_is_a_new_net():
    assert Clerk().light().ack().restart(None).at(1003.5).light().phases == ["radio", "radio_alarm"]
    assert Clerk().tones().ack().restart(None).light().phases == ["radio", "radio_alarm"]
    assert Clerk().light().restart(None).at(1100).light().phases == ["radio_alarm"], "it is still sounding"


def test_an_alarm_goes_on_and_an_ambulances_age_is_kept_only_if_the_gap_is_known():
    clerk = Clerk().nets(net()).orders(transport()).forget()
    assert (clerk.restart(5).others(), clerk.state.incoming["t1"].told_at) == ([Alerted(by_radio=True)], 1000)
    assert (clerk.ack().restart(None).others(), clerk.state.incoming["t1"].told_at) == ([], None)


def test_a_journal_that_opens_late_brings_back_its_nets_drafts_ambulances_and_notices():
    hazard = net("n1", kind="hazmat", test=True, broadcasts=(Broadcast("b1", "Chlorine"),))
    before = Clerk().plan(dispatch="Hamilton").nets(net("gone")).nets(net("over"), hazard).ack().ack()
    before.steps("red", 5).walk_in(2).send("self_presented").orders(transport(), requests=(Request("n1", 0, 1),))
    before.does(reports.step_patients, before.last, "totals", "green", 4).does(room.set_closure, "Fire")
    before.state.findings["light"] = Fault("light", "Missed")
    clerk = Clerk().at(50).nets(net("over")).ack().nets().accept().at(60).happens(Recovered(before.state))
    (back,) = clerk.state.incidents
    assert (back.number, back.opened, back.touched, back.timed, back.due) == (5, 60, 60, False, {"capacity": 660})
    assert (back.phase, back.net.id, back.kind, back.test, back.request.roll_call) == ("open", "n1", "hazmat", True, 1)
    assert (room.left(clerk.turn(), back).red, back.correction) == (3, {"green": 4})
    assert [(each.kind, each.incident) for each in clerk.state.notices] == [
        ("missed", 0), ("broadcast", 5), ("roll_call", 5), ("recovered", 5),
    ]  # fmt: skip
    assert clerk.state.notices[-1].text == "2 had self-presented."
    state = clerk.state
    assert (state.plan.dispatch, state.closed_reason, list(state.findings)) == ("Hamilton", "Fire", ["light"])
    assert (state.incoming["t1"].told_at, "n1" in state.listed_nets) == (None, True)


def test_what_happened_since_stands_and_a_real_net_ends_a_stored_diversion():
    before = Clerk().plan(dispatch="Old").nets(net()).ack().steps("red", 5).walk_in(1).send("self_presented")
    before.does(incidents.divert, True).walk_in(-1)
    clerk = Clerk().plan(dispatch="New").nets(net()).ack().steps("red", 2).happens(Recovered(before.state))
    assert (clerk.phases, room.left(clerk.turn(), clerk.last).red, clerk.state.plan.dispatch) == (["open"], 2, "New")
    assert (clerk.state.diversion, clerk.last.was_diverting, clerk.state.notices[0].text) == (False, True, "")


def test_a_stored_standby_comes_back_for_its_net():
    before = Clerk().alert().ack().nets(net(hospitals=("CHRIST",)))
    clerk = Clerk().happens(Recovered(before.does(incidents.say_which, before.last, "n1").state))
    assert (clerk.phases, clerk.last.about, clerk.last.due) == (["standby"], "n1", {})


@pytest.mark.parametrize(
    ("has_net", "flags", "phase"),
    [
        (False, {}, "new"),
        (False, {"active": False}, "new"),
        (True, {"active": False}, "notified"),
        (False, {"active": True}, "radio"),
        (True, {"active": True}, "open"),
        (False, {"active": True, "alarm": True}, "radio_alarm"),
        (True, {"alarm": True, "acked": False, "again": False}, "alarm"),
    ],
)
def test_the_first_releases_flags_still_make_a_phase(has_net, flags, phase):
    assert Incident(number=1, opened=0, net=net() if has_net else None, **flags).phase == phase


def test_and_can_still_be_read():
    flags = {
        "new": "", "notified": "", "radio_alarm": "active alarm", "alarm": "active alarm", "radio": "active acked",
        "open": "active acked", "behind": "acked again", "standby": "acked",
    }  # fmt: skip
    for phase, raised in flags.items():
        incident = Incident(number=1, opened=0, phase=phase)
        assert [name for name in old_fields.FLAGS if getattr(incident, name)] == raised.split()
    assert inspect.signature(Incident).parameters["acked"].default is False


def test_a_notice_and_a_diversion_from_since_the_start_outlast_a_journal_that_opens_late():
    clerk = Clerk().nets(net()).nets().does(incidents.divert, True).happens(Recovered(Clerk().state))
    assert (clerk.notices, clerk.state.diversion) == (["missed"], True)


def test_a_notice_sounds_after_an_alert_of_unknown_age_even_if_the_radio_has_alerted_again():
    clerk = Clerk().light().ack().restart(None).light().ack()
    assert clerk.phases == ["radio"]
    assert clerk.nets(net()).phases == ["behind", "alarm"]


def test_an_alert_from_a_journal_that_opens_late_is_of_unknown_age_too():
    clerk = Clerk().at(60).happens(Recovered(Clerk().alert().state)).alert().ack()
    assert clerk.phases == ["radio"]
    assert clerk.nets(net()).phases == ["behind", "alarm"]
