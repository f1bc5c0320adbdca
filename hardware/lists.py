"""The parts list and the soldering list, as Markdown."""

import re
from collections import defaultdict
from collections.abc import Iterable

from hardware.catalogue import OPTIONS, UNWIRED, CatalogueItem
from hardware.circuit import GPIO, PARTS, PI_PINS, island

_AIM_USD = 150
_MADE_BY = "<!-- Made by `python -m hardware`. Edit hardware/catalogue.py or hardware/circuit.py. -->"


def _table(head: tuple[str, ...], rows: Iterable[tuple[object, ...]]) -> str:
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in (head, ("---",) * len(head), *rows))


def _in_order(ref: str) -> tuple[str, int]:
    return ref.rstrip("0123456789"), int(re.sub(r"\D", "", ref))


def parts() -> str:
    refs: defaultdict[CatalogueItem, list[str]] = defaultdict(list)
    for ref in sorted(PARTS, key=_in_order):
        refs[PARTS[ref].item].append(ref)
    lines = [("", count, item) for count, item in UNWIRED]
    lines += [(", ".join(names), len(names), item) for item, names in refs.items()]
    total = sum(count * item.usd for _, count, item in lines)
    verdict = f"${abs(total - _AIM_USD):.2f} {'over' if total > _AIM_USD else 'under'} the aim of ${_AIM_USD}"
    needed = _table(
        ("Ref", "Qty", "Part", "Maker", "Part number", "Estimate, $"),
        ((names, n, item.what, item.maker, item.number, f"{n * item.usd:.2f}") for names, n, item in lines),
    )
    optional = _table(
        ("For", "Part", "Maker", "Part number", "Estimate, $"),
        ((why, item.what, item.maker, item.number, f"{item.usd:.2f}") for why, item in OPTIONS),
    )
    return f"""{_MADE_BY}
# Parts for one unit

**Estimated total: ${total:.2f}**, which is {verdict}. Prices are estimates for single pieces, not
quotations, and leave out tax and shipping. Check each number against its description as you order.

{needed}

## Options, not in the total

A Pi 3, 4 or 5 replaces the Zero, its pin header and its OTG lead.

{optional}
"""


def connections() -> str:
    ends: defaultdict[str, list[str]] = defaultdict(list)
    for part in PARTS.values():
        for pin, net in part.nets.items():
            either_way_round = pin in ("a", "b")
            ends[net].append(part.ref if either_way_round else f"{part.ref}.{pin}")

    def joins(nets: set[str]) -> str:
        return _table(("Done", "Net", "Join"), (("☐", net, ", ".join(ends[net])) for net in ends if net in nets))

    pins = _table(
        ("Setting in `[pins]`", "GPIO", "Pin of J1 and of the Pi"),
        ((f"`{job}`", net.removeprefix("GPIO"), PI_PINS[net]) for job, net in GPIO.items()),
    )
    isolated = "\n\n".join(
        f"## Isolated: {title}, at {ref}\n\n{joins(island(PARTS[ref].nets['1']))}"
        for ref, title in (("TB1", "radio audio"), ("TB2", "call-light voltage"), ("TB3", "the contact"))
    )
    return f"""{_MADE_BY}
# Soldering list

Join everything in a row, and tick it. A part with no pin named goes either way round, and is in two rows.
B, C and E are base, collector and emitter; A and K are anode and cathode (the band). A trimmer's ccw, wiper and cw are
its pins 1, 2 and 3. U1's in1, in2, E and C are its pins 1 to 4. K1's NC is closed to COM while the coil has no power.

## The Pi's side

{joins(island("GND"))}

{isolated}

## Pins

{pins}
"""
