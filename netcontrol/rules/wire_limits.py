"""Refuses an action after which a unit could no longer read what it is sent."""

from firmware.protocol.messages import CONTROL_BYTES, MOST_NETS, Orders, encode
from netcontrol.rules import entries, retained_state
from netcontrol.rules.decide import Refusal
from netcontrol.rules.entries import Entry
from netcontrol.rules.net import NetState
from netcontrol.rules.region import Region

_SPARE_BYTES = 65_536  # for the transport itself, and for all that no one can refuse: requests, reports, arrivals


def check(region: Region, net: NetState | None, entry: Entry) -> None:
    what = entry.what
    if isinstance(what, entries.Open) and len(region.open_nets) >= MOST_NETS:
        raise Refusal(f"A unit accepts no more than {MOST_NETS} open nets. Close a net that is over.", status=409)
    if net and isinstance(what, entries.NewTransport | entries.Agree | entries.Redirect | entries.Correct):
        hospital = (
            net.trips[what.transport].details.destination if isinstance(what, entries.Correct) else what.destination
        )
        if len(encode(retained_state.orders(region).get(hospital) or Orders())) > CONTROL_BYTES - _SPARE_BYTES:
            cure = "Tell the hospital by voice, and close a net that is over."
            raise Refusal(f"The transports for {hospital} hold more text than a unit accepts. {cure}", status=409)
