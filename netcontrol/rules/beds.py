"""Which kind of bed a patient takes, in a net that counts beds."""

from collections import Counter

from firmware.protocol.events import BED_WORDS
from firmware.protocol.vocabulary import BedCategory, Patients
from netcontrol.rules.entries import NewTransport
from netcontrol.rules.net import NetState

_SCARCEST_FIRST = sorted(BED_WORDS, key=lambda category: BED_WORDS[category].rank)


def mentions(needs: str, stems: tuple[str, ...]) -> bool:
    """Whether a word of "special needs" begins with a stem. A stem of two letters has to be the whole word."""
    words = " ".join("".join(letter if letter.isalpha() else " " for letter in needs.lower()).split())
    return any(f" {stem}{' ' * (len(stem) <= 2)}" in f" {words} " for stem in stems)


def beds_needed(net: NetState, patients: Patients, needs: str, bed: BedCategory | None) -> dict[BedCategory, int]:
    """If nothing names a category, a red patient takes critical care, and a yellow or green one med/surg."""
    counted = net.terms.bed_categories
    named = (each for each in _SCARCEST_FIRST if each in counted and mentions(needs, BED_WORDS[each].needs))
    if bed := bed or next(named, None):
        return {bed: patients.total - patients.black}
    taken = Counter[BedCategory]()
    taken["critical_care" if "critical_care" in counted else "med_surg"] += patients.red
    taken["med_surg"] += patients.yellow + patients.green
    return {category: count for category, count in taken.items() if count and category in counted}


def beds_taken(net: NetState, load: NewTransport) -> dict[BedCategory, int]:
    return beds_needed(net, load.patients, load.needs, load.bed) if load.bed or "beds" in net.forms else {}
