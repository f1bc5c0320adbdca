"""Which kind of bed a patient takes, in a net that counts beds."""

from collections import Counter

from firmware.core.vocabulary import BedCategory, Patients
from netcontrol.rules.entries import NewTransport
from netcontrol.rules.net import NetState

_ASKED_FOR: dict[BedCategory, tuple[str, ...]] = {  # the scarcest first
    "critical_care": ("critical", "intensive", "icu", "ccu", "micu", "sicu", "picu", "nicu", "vent", "intubat"),
    "burn": ("burn",),
    "ob": ("ob", "obstetric", "pregnan", "labor", "labour", "matern"),
    "pediatric": ("peds", "pediatric", "paediatric", "child", "infant", "baby"),
    "psychiatric": ("psych", "behavioral", "behavioural"),
    "rehab": ("rehab",),
    "long_term_acute": ("ltac", "long term"),
    "med_surg": ("med surg", "medsurg", "medical", "telemetry", "step down", "stepdown"),
}


def mentions(needs: str, stems: tuple[str, ...]) -> bool:
    """Whether a word of "special needs" begins with a stem. A stem of two letters has to be the whole word."""
    words = " ".join("".join(letter if letter.isalpha() else " " for letter in needs.lower()).split())
    return any(f" {stem}{' ' * (len(stem) <= 2)}" in f" {words} " for stem in stems)


def beds_needed(net: NetState, patients: Patients, needs: str, bed: BedCategory | None) -> dict[BedCategory, int]:
    """If nothing names a category, a red patient takes critical care, and a yellow or green one med/surg."""
    counted = net.terms.bed_categories
    named = (category for category, stems in _ASKED_FOR.items() if category in counted and mentions(needs, stems))
    if bed := bed or next(named, None):
        return {bed: patients.total - patients.black}
    taken = Counter[BedCategory]()
    taken["critical_care" if "critical_care" in counted else "med_surg"] += patients.red
    taken["med_surg"] += patients.yellow + patients.green
    return {category: count for category, count in taken.items() if count and category in counted}


def beds_taken(net: NetState, load: NewTransport) -> dict[BedCategory, int]:
    return beds_needed(net, load.patients, load.needs, load.bed) if load.bed or "beds" in net.forms else {}
