"""A net's reports as OASIS EDXL-HAVE 1.0, the exchange format for hospital availability.

What wasn't reported is left out, never written as zero or "no". The schema fixes the order of the elements.
"""

import re
from collections.abc import Iterable
from datetime import UTC, datetime
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from msgspec import Struct

from firmware.protocol.events import BED_WORDS, Beds, Capacity
from firmware.protocol.vocabulary import BED_CATEGORIES, COLOURS, BedCategory, Patients
from netcontrol.plans.plan import Hospital

_NAMESPACES = {"xmlns": "urn:oasis:names:tc:emergency:EDXL:HAVE:1.0", "xmlns:xnl": "urn:oasis:names:tc:ciq:xnl:3"}
_NOT_XML = re.compile("[^\t\n\r -\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
# HAVE's nearest bed type, and a comment where ours is wider or narrower. It has no type for obstetrics.
_BED_TYPES: dict[BedCategory, tuple[str | None, str | None]] = {
    "med_surg": ("MedicalSurgical", None),
    "psychiatric": ("AdultPsychiatric", "Psychiatric, of any age"),
    "burn": ("Burn", None),
    "pediatric": ("Pediatrics", None),
    "critical_care": ("AdultICU", "Critical care of every kind, without telemetry or step-down"),
    "ob": (None, "Obstetric"),
    "rehab": ("RehabLongTermCare", "Rehabilitation only"),
    "long_term_acute": ("RehabLongTermCare", "Long-term acute care only"),
}


class Status(Struct, frozen=True, kw_only=True):
    """What is known of one hospital in a net."""

    hospital: Hospital
    updated: datetime  # its newest report, or with none, the opening of the net; with a zone
    capacity: Capacity | None = None
    beds: Beds | None = None
    received: Patients | None = None  # by ambulance and on their own
    diversion: bool = False
    closed: bool = False  # with or without a report
    closed_reason: str = ""


def export(statuses: Iterable[Status], *, test: bool, nature: str = "") -> bytes:
    """The document in UTF-8. HAVE wants at least one hospital, so pass the silent ones too: they are marked so."""
    root = Element("HospitalStatus", _NAMESPACES)
    for status in statuses:
        hospital = SubElement(root, "Hospital")
        _put(
            hospital, "Organization/OrganizationInformation/xnl:OrganisationName/xnl:NameElement", status.hospital.name
        )
        hospital[0][0][0].set("xnl:OrganisationID", status.hospital.id)
        # HAVE can't mark a drill. Each hospital carries the words, since a reader may take it out of the document.
        _comment(hospital[0], "TEST: this is a drill, and these figures are not real." if test else None)
        _comment(hospital[0], f"Incident: {nature}" if nature else None)
        _comment(hospital[0], None if status.capacity or status.beds else "No capacity or beds have been reported.")
        _emergency_department(hospital, status)
        _beds(hospital, status.beds)
        _abilities(hospital, status.capacity)
        _put(hospital, "LastUpdateTime", f"{status.updated.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}")
    indent(root)
    document: bytes = tostring(root, "UTF-8", xml_declaration=True)
    return document + b"\n"


def _emergency_department(hospital: Element, status: Status) -> None:
    capacity, traffic = status.capacity, "EmergencyDepartmentStatus/EMSTraffic"
    if status.closed or (capacity and capacity.closed):
        _put(hospital, f"{traffic}/EMSTrafficStatus", "Closed")
        _put(
            hospital,
            f"{traffic}/EMSTrafficReason",
            status.closed_reason or (capacity.closed_reason if capacity else None) or None,
        )
    elif status.diversion:  # HAVE's Closed means "route ambulances elsewhere"
        _put(hospital, f"{traffic}/EMSTrafficStatus", "Closed")
        _put(hospital, f"{traffic}/EMSTrafficReason", "On diversion")
    elif capacity:
        _put(hospital, f"{traffic}/EMSTrafficStatus", "Normal")
    for name, counts in (("EMSCapacity", capacity), ("EMSCensus", status.received)):
        for colour in COLOURS:
            if (count := getattr(counts, colour, None)) is not None:
                code = _add(hospital, f"EmergencyDepartmentStatus/{name}/TriageCode")
                _put(code, "TriageCodeValue", colour.title())
                _put(code, "TriageCountQuantity", count)


def _beds(hospital: Element, beds: Beds | None) -> None:
    for category in BED_CATEGORIES:
        if (count := getattr(beds, category, None)) is not None:
            bed_type, comment = _BED_TYPES.get(category, (None, BED_WORDS[category].label))
            entry = _add(hospital, "HospitalBedCapacityStatus/BedCapacity")
            _put(entry, "BedType", bed_type)
            _put(entry, "Capacity/CapacityStatus", "Vacant/Available" if count else "NotAvailable")
            _put(entry, "Capacity/AvailableCount", count)
            _comment(entry, comment)


def _abilities(hospital: Element, capacity: Capacity | None) -> None:
    if not capacity:
        return
    _put(hospital, "ServiceCoverageStatus/OBGYNIndicator/OBGYN", capacity.ob)
    _put(hospital, "ServiceCoverageStatus/Pediatrics", capacity.pediatric)
    _put(hospital, "ServiceCoverageStatus/SurgeryIndicator/Surgery", capacity.surgery)
    decon = "HospitalFacilityStatus/DeconCapacity"
    if capacity.decon:
        _put(hospital, f"{decon}/DeconCapacityStatus", "Open")
    elif capacity.decon is False:  # no status means "none": Inactive and Full both say that there is a facility
        _put(hospital, f"{decon}/AmbulatoryPatientsDeconCapacity", 0)
        _put(hospital, f"{decon}/NonAmbulatoryPatientsDeconCapacity", 0)


def _comment(parent: Element, text: str | None) -> None:
    _put(parent, "CommentText", text)


def _put(parent: Element, path: str, value: str | int | None) -> None:
    """With no value, not even the containers are made."""
    if value is not None:
        _add(parent, path).text = _NOT_XML.sub("\ufffd", str(value).lower() if isinstance(value, bool) else str(value))


def _add(parent: Element, path: str) -> Element:
    """A new element at the end of the path, inside the containers that were last added, if they are the same."""
    *containers, leaf = path.split("/")
    for name in containers:
        parent = parent[-1] if len(parent) and parent[-1].tag == name else SubElement(parent, name)
    return SubElement(parent, leaf)
