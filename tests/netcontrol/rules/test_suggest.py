from firmware.protocol.events import Beds, Capacity
from tests.netcontrol.desk import Desk


def test_suggestions_follow_room_and_ability_and_say_why(desk):
    desk.open(hospitals=("UCMC", "CHRI", "GSAM", "CHMC", "VETS"))
    desk.voice(Capacity(2, 9, 9, ob=False, decon=True))
    desk.voice(Capacity(0, 9, 9, ob=True, decon=False), "CHRI")
    desk.voice(Capacity(9, 9, 9, ob=True, closed=True), "GSAM")
    desk.voice(Capacity(9, 9, 9, pediatric=True), "CHMC")
    assert desk.suggestions(red=2)[0].reasons == ("room for 2 Red", "no patients so far")
    assert desk.suggestions("36 weeks pregnant", yellow=1)[0].hospital == "CHRI"
    assert desk.suggestions("a child", yellow=1)[0].hospital == "CHMC"
    assert desk.suggestions(contaminated=True, green=1)[0].hospital == "UCMC"
    cautions = {one.hospital: one.cautions for one in desk.suggestions("obese", red=1) if not one.suggested}
    assert cautions == {
        "CHRI": ("room for only 0 Red",),
        "GSAM": ("Closed", "room for only 0 Red"),
        "VETS": ("no report yet",),
    }


def test_a_full_hospital_is_not_suggested_before_the_patients_are_typed(desk):
    desk.open(hospitals=("UCMC", "CHRI"))
    desk.voice(Capacity(0, 0, 0), "CHRI")
    desk.voice(Capacity(0, 0, 1))
    assert [(one.hospital, one.cautions) for one in desk.suggestions()] == [("UCMC", ()), ("CHRI", ("no room left",))]


def test_a_transport_that_is_to_be_moved_is_not_offered_its_own_hospital(desk):
    desk.open(hospitals=("UCMC", "CHRI"))
    assert [one.hospital for one in desk.suggestions(transport=desk.send(red=1), red=1)] == ["CHRI"]


def test_the_primary_receiver_is_not_advised_against_before_it_reports():
    desk = Desk("hems")
    desk.open(primary="HOSPC")
    assert [(one.hospital, one.cautions) for one in desk.suggestions(red=1) if one.suggested] == [
        ("HOSPC", ("no report yet",))
    ]


def test_a_bed_count_suggests_by_beds_and_not_by_the_first_wave():
    desk = Desk("marin")
    desk.open(kind="ndms")
    desk.voice(Beds(med_surg=4, burn=1), "NCH")
    desk.voice(Beds(med_surg=0), "KSR")
    said = {one.hospital: (one.cautions or one.reasons)[0] for one in desk.suggestions(yellow=1)}
    assert said == {"NCH": "beds left: 4 Med/surg", "KSR": "beds left: only 0 Med/surg", "MMC": "no report yet"}


def test_following_the_suggestions_spreads_patients_and_fills_the_first_wave_exactly():
    desk = Desk("marin")
    desk.open()
    sent = []
    while (best := desk.suggestions(green=1)[0]).suggested:
        desk.send(best.hospital, green=1)
        sent.append(best.hospital)
    assert len(set(sent[:6])) == 3
    assert {id: sent.count(id) for id in sent} == {"MMC": 8, "KSR": 6, "NCH": 6}
