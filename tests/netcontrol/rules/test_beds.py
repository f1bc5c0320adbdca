"""An evacuation: beds by category, and tags."""

import pytest

from firmware.protocol.events import Arrival, Beds, Capacity
from firmware.protocol.vocabulary import Patients
from netcontrol.rules import retained_state, suggest
from netcontrol.rules.decide import Refusal
from netcontrol.rules.entries import CancelTransport, Close, Correct
from tests.netcontrol.desk import FIRST_EDITION, SCENE, SECOND_EDITION


@pytest.mark.parametrize(
    ("load", "beds"),
    [
        ({"red": 2}, {"critical_care": 2}),
        ({"red": 1, "yellow": 1, "green": 1, "black": 1}, {"critical_care": 1, "med_surg": 2}),
        ({"yellow": 2, "needs": "Critical-care"}, {"critical_care": 2}),
        ({"yellow": 1, "needs": "child, ICU"}, {"critical_care": 1}),
        ({"red": 1, "black": 1, "needs": "psych hold"}, {"psychiatric": 1}),
        ({"green": 1, "needs": "OB"}, {"ob": 1}),
        ({"green": 1, "needs": "obese"}, {"med_surg": 1}),
        ({"red": 1, "needs": "ICU", "bed": "burn"}, {"burn": 1}),
    ],
)
def test_the_beds_that_a_transport_takes(desk, load, beds):
    desk.open(kind="evacuation")
    desk.send(**load)
    told = retained_state.orders(desk.region)["UCMC"].transports[0]
    assert (desk.standing().transports[0].beds, told.bed) == (beds, next(iter(beds)) if len(beds) == 1 else None)


def test_only_beds_that_the_net_counts_are_taken(desk):
    desk.open()
    desk.send(red=1, needs="ICU")
    assert desk.standing().transports[0].beds == {}
    desk.open(kind="ndms", bed_categories=("med_surg",))
    transport = desk.send(red=1, needs="ICU")
    assert desk.standing().transports[0].beds == {"med_surg": 1}
    for refused in (lambda: desk.send(red=1, bed="ob"), lambda: desk.do(Correct(transport=transport, bed="ob"))):
        with pytest.raises(Refusal, match="Choose med_surg"):
            refused()


@pytest.mark.parametrize("forms", [("beds",), ("capacity", "beds")])
def test_suggestions_rank_by_the_beds_left_in_the_category(desk, forms):
    def ranked(**need):
        return [(one.hospital, one.suggested, (one.cautions or one.reasons)[0]) for one in desk.suggestions(**need)]

    desk.open(kind="evacuation", forms=forms, hospitals=("CHRI", "GSAM", "UCMC", "VETS"))
    desk.voice(Beds(psychiatric=20, critical_care=0), "CHRI")
    desk.voice(Beds(critical_care=3), "GSAM")
    desk.voice(Beds(critical_care=4))
    assert ranked(needs="critical care", yellow=2) == [
        ("UCMC", True, "beds left: 4 Critical care"),
        ("GSAM", True, "beds left: 3 Critical care"),
        ("CHRI", False, "beds left: only 0 Critical care"),
        ("VETS", False, "no report yet"),
    ]
    desk.send(red=3)
    assert ranked(red=2)[:2] == [
        ("GSAM", True, "beds left: 3 Critical care"),
        ("UCMC", False, "beds left: only 1 Critical care"),
    ]
    assert ranked(bed="psychiatric")[0] == ("CHRI", True, "beds left: 20 Psychiatric")
    assert ("GSAM", False, "Psychiatric beds not reported") in ranked(bed="psychiatric")
    assert ("UCMC", True, "1 staffed bed left") in ranked()


def test_in_an_evacuation_beds_outrank_the_emergency_departments_room(desk):
    desk.open(kind="evacuation", hospitals=("CHRI", "UCMC"))
    desk.voice(Capacity(9, 9, 9), "CHRI")
    desk.voice(Capacity(0, 0, 1))
    desk.voice(Beds(critical_care=1))
    assert [(one.hospital, one.suggested, one.cautions) for one in desk.suggestions(red=1)] == [
        ("UCMC", True, ("room for only 0 Red",)),
        ("CHRI", True, ("no beds reported yet",)),
    ]


@pytest.mark.parametrize(("unit", "again"), [(FIRST_EDITION, 2), (SECOND_EDITION, 5)])
def test_sending_patients_lowers_the_beds_in_every_real_net(desk, unit, again):
    first = desk.open(kind="evacuation")
    desk.unit(Beds(critical_care=5, ob=2), **unit)
    transport = desk.send(red=3)
    desk.open(kind="ndms")
    assert desk.row().tally.beds_left == {"critical_care": 2, "ob": 2}
    desk.unit(Arrival(transport), **unit)
    assert (desk.row().tally.beds_left["critical_care"], desk.row().tally.beds_still_free["critical_care"]) == (2, 2)
    desk.unit(Beds(critical_care=5), **unit)
    desk.net = first
    desk.voice(Arrival(desk.send(green=3, bed="ob")))
    assert (desk.row().tally.beds_left, desk.row().attention) == ({"critical_care": again, "ob": -1}, ("over",))


def test_an_ambulance_that_is_entered_again_gets_a_caution_until_it_arrives(desk):
    def cautions(**need):
        need = suggest.Need(patients=Patients(red=1), **need)
        return suggest.suggest(desk.region, desk.region.nets[desk.net], need, desk.now.steady)[0].cautions

    desk.open()
    desk.voice(Capacity(9, 9, 9))
    first = desk.send(red=1)
    assert cautions(unit=" medic1") == ("Medic 1 already has T1, which has not arrived",)
    assert cautions(unit="Medic 11") == cautions() == ()
    assert not any("already" in one for one in cautions(unit="Medic 1", transport=first))
    desk.unit(Arrival(first))
    assert cautions(unit="Medic 1") == ()


def test_a_tag_on_two_live_ambulances_gets_a_caution(desk):
    def cautions():
        shown = {one.id: one.cautions for one in desk.standing().transports if one.cautions}
        assert shown == suggest.cautions(desk.region, desk.region.nets[desk.net], desk.now.steady)
        return shown

    desk.open(test=True)
    desk.send(red=1, tags=("A 12",))
    desk.open()
    first = desk.send(red=1, tags=("a12", "7", ""))
    desk.do(Close())
    desk.open()
    desk.voice(Capacity(9, 9, 9))
    second, third = desk.send(red=1, tags=(" A 12", "")), desk.send(by=SCENE, red=1, tags=("A12", "8"))
    assert cautions() == {
        second: ("tag A 12 is also on T2 (Medic 1), T1 (Medic 1) of another net",),
        third: ("tag A12 is also on T1 (Medic 1), T1 (Medic 1) of another net",),
    }
    need = suggest.Need(patients=Patients(red=1), tags=("8",))
    best = suggest.suggest(desk.region, desk.region.nets[desk.net], need, desk.now.steady)[0]
    assert best.cautions == ("tag 8 is also on T2 (Medic 1)",)
    desk.unit(Arrival(first))
    desk.do(CancelTransport(transport=third))
    assert cautions() == {}
    desk.voice(Capacity(0, 0, 0, closed=True))
    assert cautions() == {second: ("Closed",)}
