import subprocess
from datetime import UTC, datetime, timedelta, timezone
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bench.optional_data import HAVE_SCHEMA, how_to_get
from firmware.protocol.events import Beds, Capacity
from firmware.protocol.vocabulary import Patients
from netcontrol.exports.have import Status, export
from netcontrol.plans.plan import Hospital

NAMES = {"": "urn:oasis:names:tc:emergency:EDXL:HAVE:1.0", "n": "urn:oasis:names:tc:ciq:xnl:3"}
NOON = datetime(2026, 3, 2, 12, tzinfo=UTC)
CITY = Hospital(id="CITY", name="City Hospital")
FULL = Status(
    hospital=CITY,
    updated=NOON,
    capacity=Capacity(3, 0, 9, surgery=True, ob=False, pediatric=True, black=1, decon=True),
    beds=Beds(1, 2, 0, 4, 5, 6, 7, 8),
    received=Patients(1, 2, 3),
)


def exported(test=False, nature="", **status):
    document = export([Status(**{"hospital": CITY, "updated": NOON} | status)], test=test, nature=nature)
    return ElementTree.fromstring(document)[0]


def texts(element, name):
    return [found.text for found in element.iterfind(f".//{name}", NAMES)]


def counts(hospital, name):
    return {code[0].text: int(code[1].text) for code in hospital.iterfind(f".//{name}/TriageCode", NAMES)}


def test_every_report_is_in_its_place():
    hospital = exported(capacity=FULL.capacity, beds=FULL.beds, received=FULL.received)
    assert texts(hospital, "n:NameElement") == ["City Hospital"]
    assert list(hospital.find(".//n:OrganisationName", NAMES).attrib.values()) == ["CITY"]
    assert counts(hospital, "EMSCapacity") == {"Red": 3, "Yellow": 0, "Green": 9, "Black": 1}
    assert counts(hospital, "EMSCensus") == {"Red": 1, "Yellow": 2, "Green": 3, "Black": 0}
    assert [texts(hospital, name) for name in ("OBGYN", "Pediatrics", "Surgery")] == [["false"], ["true"], ["true"]]
    assert texts(hospital, "EMSTrafficStatus") == ["Normal"]
    assert texts(hospital, "DeconCapacityStatus") == ["Open"]
    beds = [
        (texts(bed, "BedType"), int(texts(bed, "AvailableCount")[0]))
        for bed in hospital.iterfind(".//BedCapacity", NAMES)
    ]
    assert beds == [
        (["MedicalSurgical"], 1),
        (["AdultPsychiatric"], 2),
        (["Burn"], 0),
        (["Pediatrics"], 4),
        (["AdultICU"], 5),
        ([], 6),
        (["RehabLongTermCare"], 7),
        (["RehabLongTermCare"], 8),
    ]


def test_what_was_not_answered_is_left_out():
    hospital = exported(capacity=Capacity(1, 2, 3), beds=Beds(burn=2))
    assert counts(hospital, "EMSCapacity") == {"Red": 1, "Yellow": 2, "Green": 3}
    assert texts(hospital, "AvailableCount") == ["2"]
    assert not any(texts(hospital, name) for name in ("ServiceCoverageStatus", "DeconCapacity", "EMSCensus"))


def test_a_silent_hospital_claims_nothing():
    hospital = exported()
    assert [child.tag.partition("}")[2] for child in hospital] == ["Organization", "LastUpdateTime"]
    assert texts(hospital, "CommentText") == ["No capacity or beds have been reported."]


def test_no_decon_is_not_an_idle_facility():
    hospital = exported(capacity=Capacity(1, 2, 3, decon=False))
    assert (texts(hospital, "DeconCapacityStatus"), texts(hospital, "AmbulatoryPatientsDeconCapacity")) == ([], ["0"])


@pytest.mark.parametrize(
    ("status", "reason"),
    [
        ({"capacity": Capacity(0, 0, 0, closed=True, closed_reason="Fire")}, "Fire"),
        ({"diversion": True}, "On diversion"),
    ],
)
def test_closed_and_diversion_turn_ambulances_away(status, reason):
    hospital = exported(**status)
    assert texts(hospital, "EMSTrafficStatus") + texts(hospital, "EMSTrafficReason") == ["Closed", reason]


def test_a_drill_says_so_at_every_hospital():
    assert export([FULL, FULL], test=True).count(b"TEST") == 2
    assert b"TEST" not in export([FULL, FULL], test=False)


def test_time_has_a_zone():
    seven = datetime(2026, 3, 2, 7, tzinfo=timezone(timedelta(hours=-5)))
    assert texts(exported(updated=seven), "LastUpdateTime") == ["2026-03-02T12:00:00Z"]


def test_typed_text_stays_text():
    hospital = exported(nature="</CommentText><b>&amp; ]]> \x00\ud800 é", capacity=Capacity(1, 1, 1))
    assert texts(hospital, "CommentText") == ["Incident: </CommentText><b>&amp; ]]> \ufffd\ufffd é"]


def validate(document):
    command = ["xmllint", "--nonet", "--noout", "--schema", HAVE_SCHEMA, "-"]
    return subprocess.run(command, input=document, capture_output=True)


flag, count, text = st.none() | st.booleans(), st.integers(0, 99), st.text(st.characters(), max_size=20)
statuses = st.builds(
    Status,
    hospital=st.builds(Hospital, id=st.just("A"), name=text),
    updated=st.just(NOON),
    capacity=st.none()
    | st.builds(Capacity, count, count, count, flag, flag, flag, st.none() | count, flag, flag, text),
    beds=st.none() | st.builds(Beds, *[st.none() | count] * 8),
    received=st.none() | st.builds(Patients, count, count, count, count),
    diversion=st.booleans(),
)


@pytest.mark.skipif(not HAVE_SCHEMA.exists(), reason=how_to_get(HAVE_SCHEMA))
class TestAgainstTheSchema:
    @settings(max_examples=25)
    @given(st.lists(statuses, max_size=8), st.booleans(), text)
    def test_any_export_is_valid(self, others, test, nature):
        result = validate(export([FULL, *others], test=test, nature=nature))
        assert result.returncode == 0, result.stderr

    def test_the_check_can_fail(self):
        assert validate(export([FULL], test=False).replace(b">Red<", b">Pink<")).returncode == 3
