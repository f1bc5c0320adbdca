import pytest

from firmware.protocol.events import Arrival, Capacity, Heard, SelfPresented, Totals
from firmware.protocol.vocabulary import Patients
from netcontrol.rules import retained_state
from netcontrol.rules.decide import Refusal
from netcontrol.rules.entries import Agree, CancelTransport, Close, Correct, Entry, Redirect, SceneCount
from netcontrol.rules.region import RECENT_S, apply, forget
from tests.netcontrol.desk import SCENE


def test_a_proposal_reaches_no_hospital_until_it_is_agreed(desk):
    desk.open()
    transport = desk.send(by=SCENE, red=1)
    assert (desk.told("UCMC"), desk.row().tally.en_route.total) == ([], 0)
    with pytest.raises(Refusal, match="why"):
        desk.do(Agree(transport=transport, destination="CHRI"))
    desk.do(Agree(transport=transport, destination="CHRI", reason="Nearer"))
    assert (desk.told("UCMC"), desk.told("CHRI")) == ([], [("en_route", 1)])
    assert desk.standing().transports[0].proposed_to == "UCMC"


def test_net_control_cannot_agree_to_what_the_scene_has_since_corrected(desk):
    desk.open()
    transport = desk.send(by=SCENE, red=1)
    desk.do(Correct(transport=transport, patients=Patients(red=4)), SCENE)
    with pytest.raises(Refusal, match="just corrected"):
        desk.do(Agree(transport=transport, revision=1))


def test_each_revision_has_to_be_heard_and_the_old_destination_is_told_once(desk):
    desk.open()
    transport = desk.send(red=1)
    desk.unit(Heard(transport, 1))
    assert desk.standing().transports[0].heard
    desk.do(Redirect(transport=transport, destination="CHRI", reason="CT is down"))
    desk.unit(Heard(transport, 2), "CHRI")
    desk.do(Correct(transport=transport, needs="airway"))
    assert (desk.told("UCMC"), desk.told("CHRI")) == ([("redirected", 2)], [("en_route", 3)])
    assert (desk.standing().transports[0].heard, desk.standing().transports[0].unheard) == (False, ("UCMC",))
    desk.do(CancelTransport(transport=transport))
    assert (desk.told("UCMC"), desk.told("CHRI")) == ([("redirected", 2)], [("cancelled", 4)])
    assert desk.standing().counts.control.total == 0


def test_a_hospital_expects_a_cancelled_transport_until_it_has_heard(desk):
    desk.open()
    agreed, proposed = desk.send(red=1), desk.send(by=SCENE, red=1)
    desk.do(CancelTransport(transport=agreed))
    desk.do(CancelTransport(transport=proposed), SCENE)
    assert [(one.unheard, one.overruled_s) for one in desk.standing().transports] == [(("UCMC",), 0), ((), None)]
    desk.unit(Heard(agreed, 2))
    assert desk.standing().transports[0].unheard == ()


def test_the_scene_is_not_told_that_net_control_cancelled_what_it_cancelled_itself(desk):
    desk.open()
    transport = desk.send(by=SCENE, red=1)
    desk.do(Agree(transport=transport, destination="CHRI", reason="Nearer"))
    desk.do(CancelTransport(transport=transport), SCENE)
    assert desk.standing().transports[0].overruled_s is None


def test_a_correction_keeps_the_reason_for_a_redirect(desk):
    desk.open()
    transport = desk.send(red=1)
    desk.do(Redirect(transport=transport, destination="CHRI", reason="CT is down"))
    desk.do(Correct(transport=transport, needs="airway", reason="Misheard"))
    assert desk.standing().transports[0].reason == "CT is down"


def test_patients_count_where_they_arrived_and_a_stranger_cannot_claim_them(desk):
    desk.open()
    transport = desk.send(red=2)
    desk.do(Redirect(transport=transport, destination="CHRI", reason="Full"))
    desk.unit(Arrival(transport), "GSAM")
    assert desk.standing().transports[0].status == "en_route"
    desk.unit(Arrival(transport), "UCMC")
    assert (desk.row().tally.arrived.red, desk.row("CHRI").tally.en_route.red) == (2, 0)


def test_no_patient_is_counted_twice_when_a_hospital_reports_anew(desk):
    def room():
        return desk.row().tally.room["red"]

    desk.open()
    desk.unit(Capacity(10, 0, 0))
    first, second = desk.send(red=3), desk.send(red=2)
    desk.unit(Arrival(first))
    desk.unit(SelfPresented(Patients(red=1)))
    assert room() == 4
    desk.unit(Capacity(6, 0, 0))  # ten, less the four who are inside
    assert room() == 4
    desk.unit(Arrival(first, ambulance="returning"))
    desk.unit(Arrival(second))
    assert room() == 4
    desk.unit(SelfPresented(Patients(red=6)))
    assert (room(), desk.row().attention) == (-1, ("over",))


def test_an_arrival_that_is_delivered_after_the_report_that_allowed_for_it(desk):
    desk.open()
    transport = desk.send(red=3)
    desk.unit(Capacity(2, 0, 0), seq=9)
    desk.unit(Arrival(transport), seq=8)
    assert desk.row().tally.room["red"] == 2


def test_the_three_counts_show_each_difference_even_those_that_cancel_out(desk):
    desk.open()
    desk.send(red=2), desk.send("CHRI", red=1)
    desk.unit(SelfPresented(Patients(green=4)))
    desk.do(SceneCount(patients=Patients(red=3)), SCENE)
    desk.unit(Totals(Patients(red=1, green=4)))
    assert (desk.standing().counts.awaited, desk.standing().counts.hospitals_difference["red"]) == (("CHRI",), -2)
    desk.unit(Totals(Patients(red=2)), "CHRI")
    counts = desk.standing().counts
    assert (counts.agrees, counts.hospitals_difference["red"]) == (False, 0)
    assert {id: one.difference["red"] for id, one in counts.by_hospital.items()} == {"CHRI": 1, "UCMC": -1}
    desk.voice(Totals(Patients(red=2, green=4)))
    desk.voice(Totals(Patients(red=1)), "CHRI")
    assert desk.standing().counts.agrees


def test_a_late_victim_is_announced_to_one_hospital_until_it_arrives(desk):
    desk.open()
    desk.unit(Arrival(desk.send(red=1)))
    assert desk.told("UCMC") == [("arrived", 1)]
    desk.do(Close())
    with pytest.raises(Refusal, match="late victim"):
        desk.send(green=1)
    late = desk.send("CHRI", late=True, yellow=1)
    forget(desk.region, desk.now.steady + 2 * RECENT_S)
    assert (desk.told("UCMC"), desk.told("CHRI"), desk.region.open_nets) == ([], [("en_route", 1)], [])
    desk.unit(Arrival(late), "CHRI", net=None)
    assert desk.told("CHRI") == []
    forget(desk.region, desk.now.steady + 2 * RECENT_S)
    assert desk.region.nets == {}


def test_an_ambulance_outlives_its_net_until_it_has_arrived_or_its_cancellation_is_heard(desk):
    def finished(hospital="UCMC"):
        return retained_state.orders(desk.region)[hospital].finished

    net = desk.region.nets[desk.open()]
    coming, moved, cancelled = desk.send(red=2), desk.send(red=1), desk.send(green=1)
    desk.do(Close())
    assert (desk.told("UCMC"), finished()) == ([("en_route", 1)] * 3, {})
    desk.do(Correct(transport=coming, needs="airway"))
    desk.do(Redirect(transport=moved, destination="CHRI", reason="Full"))
    desk.do(CancelTransport(transport=cancelled))
    desk.unit(Heard(cancelled, 1))
    desk.unit(Arrival(moved), "CHRI")
    assert desk.told("UCMC") == [("en_route", 2), ("redirected", 2), ("cancelled", 2)]
    assert (net.awaits_late_victim("UCMC"), net.awaits_late_victim("CHRI")) == (True, False)
    desk.voice(Arrival(coming))
    desk.unit(Heard(moved, 2))
    assert net.awaits_late_victim()
    desk.unit(Heard(cancelled, 2))
    assert (desk.told("UCMC"), net.awaits_late_victim(), finished("CHRI")) == ([], False, {moved: "arrived"})
    assert finished() == {coming: "arrived", moved: "called_off", cancelled: "called_off"}
    desk.unit(Arrival(coming, arrived=False))
    assert desk.told("UCMC") == [("en_route", 2)]


def test_a_proposal_can_still_be_answered_after_the_close(desk):
    net = desk.region.nets[desk.open()]
    transport = desk.send(by=SCENE, red=1)
    desk.do(Close())
    assert (net.awaits_late_victim(), net.awaits_late_victim("UCMC"), desk.told("UCMC")) == (True, False, [])
    desk.do(Agree(transport=transport))
    assert desk.told("UCMC") == [("en_route", 1)]


@pytest.mark.parametrize("test", [True, False])
def test_the_transports_of_a_test_and_of_a_net_that_the_first_release_closed_end_with_it(desk, test):
    net = desk.region.nets[desk.open(test=test)]
    transport = desk.send(red=1)
    desk.do(Close()) if test else apply(desk.region, Entry(time=desk.now, net=net.id, what=Close()))
    assert (desk.told("UCMC"), net.awaits_late_victim()) == ([], False)
    assert retained_state.orders(desk.region)["UCMC"].finished == {transport: "called_off"}
    desk.open()
    desk.unit(Capacity(3, 0, 0))
    assert desk.row().tally.room["red"] == 3
