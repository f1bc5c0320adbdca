"""The record in words."""

import pytest

from firmware.protocol import events
from firmware.protocol.messages import Envelope
from firmware.protocol.vocabulary import Patients
from netcontrol.rules import entries as do
from netcontrol.rules.entries import Entry
from netcontrol.rules.timeline import duration, timeline
from tests.netcontrol.desk import FIRST_EDITION, SCENE, SECOND_EDITION
from tests.netcontrol.rules.small import SmallDesk, wall

T1, B1 = "T1-0001", "B1-0002"


def busy():
    """A net with one transport and one broadcast."""
    desk = SmallDesk().opened()
    desk.send(red=1)
    desk.do(do.Announce(text="Chlorine at the scene. Decontaminate everyone who comes."))
    return desk


def lines(desk):
    return timeline(desk.region.plan, desk.state)


def texts(desk):
    return [line.text for line in lines(desk)]


def test_an_age_is_coarse():
    ages = {
        -5: "0 s", 59: "59 s", 60: "1 min", 3599: "59 min", 3600: "1 h 0 min", 21_599: "5 h 59 min", 21_600: "6 h",
        172_799: "47 h", 172_800: "2 days",
    }  # fmt: skip
    assert {seconds: duration(seconds) for seconds in ages} == ages


@pytest.mark.parametrize(
    ("event", "text", "routine"),
    [
        (events.Alert("light"), "Alerted by the call light", False),
        (events.Alert("audio"), "Alerted by the tones", False),
        (events.Alert("control"), "Alerted by the board", True),
        (events.Ack("unit"), "Roll call: the unit answered by itself", True),
        (events.Ack("staff"), "Roll call: staff answered", False),
        (
            events.Capacity(1, 2, 0, surgery=True, ob=False),
            "Can take 1 Red, 2 Yellow, 0 Green; Surgery yes, OB no, Peds unanswered, Decon unanswered",
            False,
        ),
        (events.Beds(4, burn=0), "Beds: Med/surg 4, Burn 0", False),
        (events.GreenForm(True), "Read the green form on the radio, and was heard", False),
        (events.GreenForm(False), "Read the green form on the radio, and was NOT heard", False),
        (events.Marked("hazmat", False), "Staff marked the radio's net as Hazmat", False),
        (events.Marked("ndms", True), "Staff marked the radio's net as NDMS beds, a test", False),
        (events.Ended("control"), "The unit saw the net close", True),
        (events.Ended("staff"), "Staff closed the net on the unit", False),
        (events.Ended("false_alarm"), "Staff dismissed it as a false alarm", False),
        (events.Ended("missed"), "Missed: the net closed before anyone pressed ACK", False),
        (events.Told(T1, 1), "The unit has T1 (Medic 1), revision 1", True),
        (events.Heard("T9", 1), "Heard of an unknown transport, revision 1", False),
        (events.Arrival(T1, False), "T1 (Medic 1) has not arrived after all", False),
        (events.Arrival(T1, True, "returning"), "T1 (Medic 1) arrived; the ambulance returns to the scene", False),
        (events.Arrival(T1, True, "out_of_service"), "T1 (Medic 1) arrived; the ambulance is out of service", False),
        (events.SelfPresented(Patients(1, 0, 2)), "Came on their own so far: 1 Red, 2 Green", False),
        (events.Totals(Patients()), "Final totals: nobody", False),
        (events.Read(B1), "Read the broadcast Chlorine at the scene. Decontaminate eve", False),
        (events.Read("B9"), "Read the broadcast ", False),
        (events.Joined(), "The unit joined its radio alert to this net", True),
        (events.Standby("n"), "standby", False),
    ],
)
def test_what_a_unit_said(event, text, routine):
    desk = busy()
    desk.unit(event)
    line = lines(desk)[-1]
    assert (line.who, line.hospital, line.text, line.routine) == ("unit", "UCMC", text, routine)


@pytest.mark.parametrize(("reason", "shown"), [("Fire", "Fire"), (None, "no reason given")])
def test_a_closing_comes_first_in_its_line(reason, shown):
    desk = busy()
    desk.unit(events.Capacity(0, 0, 0, closed=True, closed_reason=reason))
    assert texts(desk)[-1].startswith(f"CLOSED ({shown}). Can take 0 Red")


@pytest.mark.parametrize(
    ("action", "text"),
    [
        (do.Change(nature="Fire", verified=False), "Changed. Nature: Fire; Verified: no"),
        (do.Change(sectors=("east", "central")), "Changed. Sectors: east, central"),
        (do.Change(stage="alert", repeat_every_s=60), "Upgraded to an alert. Seconds between requests: 60"),
        (do.Ask(), "Asked all for an update"),
        (do.Ask(what="roll_call", hospitals=("UCMC", "CHRI")), "Called the roll again for UCMC, CHRI"),
        (do.NoAnswer(hospital="UCMC", via="phone"), "No answer by phone"),
        (do.Announce(text="I-71 is shut", topic="roads"), "Broadcast (roads): I-71 is shut"),
        (
            do.NewTransport(
                unit="M2", patients=Patients(2), destination="CHRI", contaminated=True, needs="vent", tags=("A", "B"),
                eta_min=5, scene="North", bed="burn",
            ),
            "Sent: T2 (M2) to CHRI. Patients: 2 Red; Contaminated: yes; Needs: vent; Tags: A, B; ETA in minutes: 5; "
            "Scene: North; Bed: burn",
        ),
        (do.Redirect(transport=T1, destination="CHRI", reason="Full"), "Redirected T1 (Medic 1) to CHRI: Full"),
        (do.Correct(transport=T1, unit="M2", eta_min=3), "Corrected T1 (M2). Unit: M2; ETA in minutes: 3"),
        (do.CancelTransport(transport=T1), "Cancelled T1 (Medic 1)"),
        (do.SceneCount(patients=Patients(3)), "The count of the scene: 3 Red"),
        (do.ClearScene(), "The scene is cleared"),
        (do.AskTotals(), "Asked for final totals"),
        (do.Close(), "Closed the net"),
        (do.Close(cancelled=True, reason="Hoax"), "Cancelled the net: Hoax"),
        (do.VoiceEvent(hospital="UCMC", event=events.Beds(1), via="fax", age_s=0), "Beds: Med/surg 1 (by fax)"),
    ],
)  # fmt: skip
def test_what_a_controller_did(action, text):
    desk = busy()
    desk.do(action)
    line = lines(desk)[-1]
    assert (line.who, line.text, line.routine) == ("dispatch", text, False)


def test_an_incident_from_its_opening_to_a_late_victim():
    desk = SmallDesk().opened(kind="evacuation", test=True, nature="Flood", level="2", primary="UCMC")
    desk.do(do.Change(primary=""))
    desk.do(do.Agree(transport=desk.send(by=SCENE, red=1)))
    desk.do(do.Close())
    desk.send(late=True, green=1)
    assert texts(desk) == [
        "Opened: TEST Evacuation alert for 3 hospitals. Nature: Flood; Level: 2",
        "Broadcast (primary): University is the primary receiving hospital.",
        "Changed. No primary receiver",
        "Broadcast (primary): There is no longer a primary receiving hospital.",
        "Proposed: T1 (Medic 1) to UCMC. Patients: 1 Red",
        "Agreed: T1 (Medic 1) to UCMC",
        "Closed the net",
        "Late victim: T2 (Medic 1) to UCMC. Patients: 1 Green",
    ]


def test_lines_are_in_the_order_in_which_things_were_done_and_say_what_came_late():
    desk = SmallDesk().opened()
    desk.at(2000).unit(events.Beds(3), seq=3, age_s=60)
    desk.unit(events.Beds(2), seq=2, age_s=60.5)
    desk.unit(events.Beds(9), "CHRI", reused=True, age_s=None)
    assert [(line.wall - wall(0).timestamp(), line.text) for line in lines(desk)] == [
        (1000, "Opened: Mass casualty alert for 3 hospitals. "),
        (1939.5, "Beds: Med/surg 2 (1 min late) (not applied: something newer was known)"),
        (1940, "Beds: Med/surg 3"),
        (2000, "Beds: Med/surg 9 (made at an unknown time) (from a cloned or restored card)"),
    ]


def test_the_ack_that_a_first_edition_unit_repeats_is_marked_as_the_radios():
    desk = SmallDesk().opened()
    for event in (events.Joined(), events.Ack("staff"), events.Ack("staff")):
        desk.unit(event, **FIRST_EDITION)
    assert texts(desk)[2:] == ["Roll call: staff answered (to the radio's alert)", "Roll call: staff answered"]


def test_an_answer_to_the_radio_shows_when_it_is_taken_in_and_when_it_is_given_back():
    desk = SmallDesk()
    desk.unit(events.Ack("staff"), **SECOND_EDITION)
    desk.at(1010).open()
    desk.unit(events.Marked("mci", True), net=None, **SECOND_EDITION)
    assert [line.text for line in lines(desk) if line.hospital] == [
        "Roll call: staff answered",
        "Withdrawn: an event from this unit's radio alert is not known to belong to this net",
    ]


def test_the_boards_own_entries_and_an_event_that_it_does_not_know():
    desk = SmallDesk().opened()
    unknown = do.UnitEvent(envelope=Envelope(journal="j", seq=1, type="weather"))
    desk._store([Entry(time=desk.now, net=desk.net, what=do.NetResumed())])
    desk._store([Entry(time=desk.now, net=desk.net, hospital="UCMC", what=unknown)])
    assert [(line.who, line.text) for line in lines(desk)[1:]] == [
        ("the board", "This board took the net over, as the brokers and units had it"),
        ("unit", "An event of an unknown type, weather"),
    ]
