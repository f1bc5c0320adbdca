"""Why a hospital is suggested or not, in words, and which of two is put first."""

import pytest

from firmware.protocol.events import Beds, Capacity, Diversion, SelfPresented
from firmware.protocol.vocabulary import Patients
from netcontrol.rules import entries as do
from netcontrol.rules import suggest
from tests.netcontrol.desk import SCENE
from tests.netcontrol.rules.small import SmallDesk

PLENTY = Capacity(9, 9, 9)


def reported(*reports, terms=None, **plan):
    """Each report is University's."""
    desk = SmallDesk(**plan).opened(**terms or {})
    for report in reports:
        desk.unit(report)
    return desk


def weighed(desk, **need):
    one = next(one for one in desk.suggestions(**need) if one.hospital == "UCMC")
    return one.suggested, [reason for reason in one.reasons if reason != "no patients so far"], list(one.cautions)


def order(desk, **need):
    return [one.hospital for one in desk.suggestions(**need)]


def test_room_is_the_first_wave_until_a_report_which_is_stale_after_half_an_hour():
    desk = reported(UCMC={"first_wave": {"yellow": 3, "green": 4}})
    assert weighed(desk, yellow=1, green=1) == (True, ["first wave has room for 3 Yellow, 4 Green"], [])
    desk.unit(Capacity(0, 0, 0))
    assert weighed(desk.at(2800)) == (False, [], ["no room left"])
    assert weighed(desk.at(2800.5), green=1) == (False, [], ["room for only 0 Green", "its report is stale"])


def test_a_hospital_on_diversion_or_with_no_emergency_department_is_not_suggested():
    assert weighed(reported(PLENTY, Diversion(True))) == (False, [], ["on diversion"])
    assert weighed(reported(UCMC={"emergency": False})) == (False, [], ["not listed as an emergency department"])


def test_abilities_come_from_the_report_and_failing_that_from_the_plan():
    desk = reported(Capacity(9, 9, 9, ob=True, decon=False), UCMC={"burn": True, "ob": False})
    assert weighed(desk, needs="burns, pregnant, surgery, child", contaminated=True) == (
        False, ["has burn care", "has OB"], ["no decon", "surgery not known", "pediatrics not known"],
    )  # fmt: skip


def test_trauma_looks_for_a_centre_that_can_operate_now():
    desk = reported(Capacity(9, 9, 9, surgery=False), UCMC={"trauma_level": 1, "children_only": True})
    assert weighed(desk, needs="trauma") == (True, ["level 1 trauma centre"], ["children only", "no surgery now"])
    assert weighed(desk, needs="trauma, surgery")[2] == ["no surgery", "children only"]


def test_it_says_who_is_primary_and_how_many_have_come_or_are_proposed():
    desk = reported(PLENTY, SelfPresented(Patients(green=1)), terms={"primary": "UCMC"})
    desk.send(by=SCENE, green=2)
    assert weighed(desk) == (True, ["primary receiver", "1 patient so far", "2 more proposed"], [])


@pytest.mark.parametrize(
    ("centre", "need", "reasons"),
    [
        (True, {"red": 2}, ["first round: the nearest centre", "level 2 trauma centre"]),
        (True, {"red": 3}, None),
        (False, {"red": 1}, None),
        (False, {"green": 3}, ["first round: may be sent before any report"]),
        (False, {"green": 1, "yellow": 1}, None),
    ],
)
def test_before_any_report_only_what_fits_the_first_round_may_leave(centre, need, reasons):
    first_round = [
        {"patients": 2, "colours": ["red"], "trauma_centre": True, "note": "the nearest centre"},
        {"patients": 3, "colours": ["green"]},
    ]
    suggested, found, cautions = weighed(reported(first_round=first_round, UCMC={"trauma_level": 2 * centre}), **need)
    assert (suggested, cautions) == ((True, []) if reasons else (False, ["no report yet"]))
    assert not reasons or found == reasons


@pytest.mark.parametrize(
    ("beds", "need", "verdict"),
    [
        (Beds(0), {}, (False, [], ["no beds"])),
        (Beds(1), {}, (True, ["1 staffed bed left"], [])),
        (Beds(2), {}, (True, ["2 staffed beds left"], [])),
        (Beds(burn=1), {"red": 1, "green": 1}, (False, [], ["Critical care, Med/surg beds not reported"])),
        (Beds(2, critical_care=1), {"red": 1, "green": 1}, (True, ["beds left: 1 Critical care, 2 Med/surg"], [])),
        (Beds(2), {"green": 1, "needs": "med/surg"}, (True, ["beds left: 2 Med/surg"], [])),
        (Beds(2), {"green": 1, "needs": "surgery"}, (True, ["beds left: 2 Med/surg"], ["surgery not known"])),
        (Beds(burn=2), {"green": 1, "needs": "burn, decon"}, (True, ["beds left: 2 Burn"], ["decon not known"])),
    ],
)
def test_in_a_bed_count_the_beds_answer_for_their_own_kind_of_care(beds, need, verdict):
    assert weighed(reported(beds, terms={"kind": "ndms"}), **need) == verdict


def test_in_an_evacuation_a_full_emergency_department_is_only_a_caution():
    desk = reported(Beds(1), Capacity(0, 0, 0), terms={"kind": "evacuation"})
    assert weighed(desk) == (True, ["1 staffed bed left"], ["no room left"])


def test_the_gravest_go_to_the_most_able_centre_and_the_others_keep_clear_of_the_centres():
    desk = SmallDesk(CHRI={"trauma_level": 2}, UCMC={"trauma_level": 1}).opened()
    for hospital in ("CHRI", "JEWI", "UCMC"):
        desk.unit(PLENTY, hospital)
    assert (order(desk, red=1), order(desk, green=1)) == (["UCMC", "CHRI", "JEWI"], ["JEWI", "CHRI", "UCMC"])
    desk.send(green=6)
    assert order(desk, red=1) == ["CHRI", "UCMC", "JEWI"], "a busy centre still comes before a hospital that is none"


def test_patients_are_spread_by_how_full_each_hospital_is_with_proposals_counted():
    desk = SmallDesk().opened()
    for hospital, green in (("CHRI", 4), ("JEWI", 40), ("UCMC", 60)):
        desk.unit(Capacity(0, 0, green), hospital)
    assert order(desk, green=1) == ["UCMC", "JEWI", "CHRI"]
    desk.send("CHRI", green=1)
    desk.send("JEWI", green=2)
    desk.send(by=SCENE, green=40)
    assert order(desk, green=1) == ["JEWI", "CHRI", "UCMC"]


def test_of_those_that_are_too_full_the_least_short_comes_first():
    desk = SmallDesk().opened()
    for hospital, red, green in (("CHRI", 1, 9), ("JEWI", 3, 1), ("UCMC", 2, 9)):
        desk.unit(Capacity(red, 0, green), hospital)
    desk.send("JEWI", green=1)
    assert order(desk, red=5) == ["JEWI", "UCMC", "CHRI"]


@pytest.mark.parametrize(("kind", "report"), [("mci", lambda n: Capacity(0, 0, n)), ("ndms", Beds)])
def test_the_primary_receiver_comes_first_while_it_has_room(kind, report):
    desk = SmallDesk().opened(kind=kind, primary="JEWI")
    for hospital, count in (("CHRI", 5), ("JEWI", 1), ("UCMC", 9)):
        desk.unit(report(count), hospital)
    assert (order(desk, green=1), order(desk, green=2)) == (["JEWI", "UCMC", "CHRI"], ["UCMC", "CHRI", "JEWI"])


def test_a_proposal_is_held_against_its_destination():
    desk = reported(Beds(burn=1), terms={"kind": "ndms", "sectors": ("central",)})
    load = {"unit": "M", "patients": Patients(green=2), "needs": "surgery", "contaminated": True, "bed": "burn"}
    short, uncalled = (desk.do(do.NewTransport(destination=to, **load), SCENE) for to in ("UCMC", "JEWI"))
    assert suggest.cautions(desk.region, desk.state, 1000) == {
        short: ("beds left: only 1 Burn", "surgery not known", "decon not known"),
        uncalled: ("not in this net, so it has not been alerted",),
    }


def test_for_a_late_victim_a_closed_net_looks_at_the_room_that_there_is_now():
    desk = reported(PLENTY)
    first = desk.net
    desk.do(do.Close())
    desk.at(1100).opened().unit(Capacity(0, 0, 0))
    desk.net = first
    assert weighed(desk, red=1) == (False, [], ["room for only 0 Red"])
