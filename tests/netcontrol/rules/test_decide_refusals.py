"""Each refusal says what is wrong, with the field at fault and the status that the API gives."""

import pytest

from firmware.protocol import events
from firmware.protocol.messages import MOST_NETS
from firmware.protocol.vocabulary import Patients
from netcontrol.rules import entries as do
from netcontrol.rules import wire_limits
from netcontrol.rules.decide import Refusal
from netcontrol.rules.entries import Entry, Person
from tests.netcontrol.desk import CONTROL, SCENE
from tests.netcontrol.rules.small import SmallDesk

NURSE = Person("nurse", "hospital", "UCMC")
ONE = Patients(red=1)


def refusal(attempt, *arguments):
    with pytest.raises(Refusal) as caught:
        attempt(*arguments)
    return caught.value.status, caught.value.field, str(caught.value)


def refuses(desk, action, status, field, text, by=CONTROL):
    before = len(desk.log)
    found = refusal(desk.do, action, by)
    assert (*found[:2], found[2][: len(text)], len(desk.log)) == (status, field, text, before)


def said(event, hospital="UCMC"):
    return do.VoiceEvent(hospital=hospital, event=event, via="phone")


def load(**fields):
    return do.NewTransport(**{"unit": "Medic 1", "patients": ONE, "destination": "UCMC"} | fields)


@pytest.mark.parametrize(
    ("action", "status", "field", "text"),
    [
        (do.Open(stage="notification"), 422, "stage", "This plan has no notifications."),
        (do.Open(kind="ndms", sectors=("east",)), 422, "sectors", "That calls no hospital."),
        (do.Open(sectors=("north",)), 422, "sectors", "There is no sector 'north'."),
        (do.Open(hospitals=("ZZ",)), 422, "hospitals", "There is no hospital 'ZZ'"),
        (do.Open(primary="ZZ"), 422, "primary", "There is no hospital 'ZZ'"),
        (do.Open(level="Huge"), 422, "level", "This plan has no level 'Huge'."),
        (do.Open(repeat_every_s=59), 422, "repeat_every_s", "Ask again every 60 s at the most"),
        (do.Change(repeat_every_s=59), 422, "repeat_every_s", "Ask again every 60 s at the most"),
        (do.Change(nature="Flood", level="big", hospitals=("UCMC",)), 422, None, "That changes nothing."),
        (do.NoAnswer(hospital="JEWI", via="radio"), 422, "hospital", "JEWI is not in this net."),
        (load(patients=Patients()), 422, "patients.red", "A transport needs at least one patient."),
        (load(destination="ZZ"), 422, "destination", "There is no hospital 'ZZ'"),
        (load(bed="rehab"), 422, "bed", "This net doesn't count those beds. Choose burn, ob."),
        (do.Agree(transport="T9"), 404, "transport", "This net has no such transport."),
        (said(events.Ack("staff"), "JEWI"), 422, "hospital", "JEWI is not in this net."),
        (said(events.Diversion(True)), 409, None, "This plan has no diversion status."),
        (said(events.Beds()), 422, "med_surg", "Enter the beds in at least one category."),
        (said(events.Read("B9")), 404, "broadcast", "This net has no such broadcast."),
    ],
)
def test_what_the_plan_or_the_net_lacks_is_refused(action, status, field, text):
    desk = SmallDesk(levels=[{"name": "Big"}], JEWI={"ndms": False})
    desk.open(kind="evacuation", nature="Flood", level="Big", sectors=("central",), bed_categories=("burn", "ob"))
    desk.do(do.Announce(text="Chlorine"))
    refuses(desk, action, status, field, text)


def test_each_role_may_do_only_its_own_work():
    desk = SmallDesk().opened()
    for action in (do.CancelTransport(transport=desk.send(red=1)), do.SceneCount(patients=ONE), do.ClearScene()):
        refuses(desk, action, 403, None, "The role hospital may not do this.", NURSE)
        desk.do(action, SCENE)
    refuses(desk, said(events.Ack("staff"), "CHRI"), 403, None, "This login reports for UCMC only.", NURSE)
    desk.do(said(events.Ack("staff"), " ucmc "), NURSE)
    assert (desk.log[-1].what.hospital, desk.log[-1].what.via, desk.row().roll_call) == ("UCMC", "web", "staff")


def test_outside_a_net_the_hospital_has_to_be_in_the_plan():
    refuses(SmallDesk(), said(events.Reopened(), "ZZ"), 422, "hospital", "There is no hospital 'ZZ'")


def test_a_notification_asks_for_nothing_and_a_scene_may_have_to_be_cleared_before_the_close():
    desk = SmallDesk(procedure={"notifications": True, "end_before_close": True}).opened(stage="notification")
    refuses(desk, do.Ask(), 409, None, "A notification asks for nothing.")
    desk.do(do.Change(stage="alert"))
    refuses(desk, do.Close(), 409, None, "Under this plan the scene is cleared first")


def test_a_closed_net_takes_only_a_controllers_late_victim_and_is_closed_once():
    desk = SmallDesk().opened()
    desk.do(load(late=True, destination=" ucmc"))
    desk.do(do.Close())
    refuses(desk, do.Ask(), 409, None, "This net is closed. Open a new one.")
    refuses(desk, load(), 409, None, "This net is closed. Net Control can still enter a late victim.")
    desk.do(load(late=True))
    desk.at(2000).do(do.Close())
    net = desk.standing()
    assert (net.lasted_s, [(one.late, one.destination) for one in net.transports]) == (
        0,
        [(False, "UCMC"), (True, "UCMC")],
    )


def test_a_proposal_is_agreed_as_it_was_read_and_sent_elsewhere_only_with_a_reason():
    desk = SmallDesk().opened()
    id = desk.send(by=SCENE, red=1)
    refuses(desk, said(events.Heard(id, 1)), 409, None, "That transport was never sent to UCMC.")
    refuses(desk, do.Correct(transport=id, patients=Patients()), 422, "patients.red", "A transport needs at least one")
    refuses(desk, do.Correct(transport=id, patients=ONE, reason="Slip"), 422, None, "That changes nothing.")
    desk.do(do.Correct(transport=id, unit="Medic 2"), SCENE)
    refuses(desk, do.Agree(transport=id, revision=1), 409, None, "The scene has just corrected this transport.")
    refuses(desk, do.Agree(transport=id, destination="ZZ"), 422, "destination", "There is no hospital 'ZZ'")
    refuses(desk, do.Agree(transport=id, destination="CHRI"), 422, "reason", "Tell the scene why")
    desk.do(do.Redirect(transport=id, destination="chri", reason="Full"))
    assert desk.log[-1].what == do.Agree(transport=id, destination="CHRI", reason="Full")
    refuses(desk, do.Agree(transport=id, destination="UCMC"), 409, None, "It was already agreed for another hospital.")
    refuses(desk, do.Redirect(transport=id, destination="CHRI", reason="x"), 422, "destination", "It is already going")


def test_a_transport_that_has_arrived_or_was_cancelled_is_not_moved():
    desk = SmallDesk().opened()
    here, gone = desk.send(red=1), desk.send(red=1)
    refuses(desk, said(events.Heard(here, 2)), 422, "revision", "That transport is only at revision 1.")
    desk.voice(events.Heard(here, 1))
    desk.voice(events.Arrival(here))
    for action in (do.CancelTransport(transport=here), do.Redirect(transport=here, destination="CHRI", reason="x")):
        refuses(desk, action, 409, None, "It is marked as arrived.")
    desk.do(do.CancelTransport(transport=gone))
    desk.do(do.CancelTransport(transport=gone))
    assert desk.told("UCMC") == [("arrived", 1), ("cancelled", 2)]
    refuses(desk, do.Correct(transport=gone, unit="x"), 409, None, "That transport was cancelled.")


@pytest.mark.parametrize(
    ("held", "may_change", "may_open"), [(500_000, True, True), (530_000, False, True), (1_020_000, False, False)]
)
def test_half_of_what_a_unit_accepts_is_kept_for_opening_the_next_net(held, may_change, may_open):
    desk = SmallDesk().opened()
    desk._store([Entry(time=desk.now, net=desk.net, made="B1", what=do.Announce(text="x" * held))])
    for action, may in (
        (do.Change(nature="Fire"), may_change),
        (do.Announce(text="Gas"), may_change),
        (do.Open(), may_open),
    ):
        if may:
            desk.do(action)
        else:
            refuses(desk, action, 409, None, "The open nets hold more text than a unit accepts.")


def test_no_hospital_is_sent_more_transports_or_nets_than_its_unit_can_read():
    desk = SmallDesk().opened()

    def check(action):
        wire_limits.check(desk.region, desk.state, Entry(time=desk.now, what=action))

    id = desk.send(red=1, needs="x" * 990_000)
    check(load(destination="CHRI"))
    too_much = (
        "The transports for UCMC hold more text than a unit accepts. "
        "Tell the hospital by voice, and close a net that is over."
    )
    assert refusal(check, load()) == refusal(check, do.Correct(transport=id, unit="x")) == (409, None, too_much)
    desk.region.nets |= dict.fromkeys(range(MOST_NETS - 2), desk.state)
    check(do.Open())
    desk.region.nets["one more"] = desk.state
    assert refusal(check, do.Open())[:2] == (409, None)
