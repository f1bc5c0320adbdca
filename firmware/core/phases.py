"""The life of a net on the unit: its phases, every transition, and when an alert and a notice are one event.

A radio alert alone is a whole net. It shares an alarm with Net Control's notice only if `is_one_event`. Anything else
sounds, and needs its own ACK. Only a person says that an alert was a test, a bed count or for another sector.

`move` is the only place where a phase changes. firmware.core.incidents does what goes with each move.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from firmware.core.state import Incident, ListedNet, State

ONE_NET_S = 300

Phase = Literal[
    "new",  # nothing has happened to it yet
    "radio_alarm",  # sounding for the radio's alert
    "radio",  # answered, and only the radio has spoken of it
    "behind",  # answered while a real net is open. It may be another incident, so it is asked about when that closes.
    "standby",  # a person said that the alert was for a net that has not called this hospital
    "notified",  # Net Control only informs
    "alarm",  # sounding for Net Control's call
    "open",  # Net Control's net, answered by a person
    "ended",
]
PhaseCause = Literal["alert", "notification", "call", "one_event", "ack", "hide", "show", "not_called", "end"]

TRANSITIONS: dict[tuple[Phase, PhaseCause], Phase] = {
    # The radio alerts. Whatever was said of an earlier alert does not hold for this one.
    ("new", "alert"): "radio_alarm",
    ("radio_alarm", "alert"): "radio_alarm",
    ("radio", "alert"): "radio_alarm",
    ("behind", "alert"): "radio_alarm",
    ("standby", "alert"): "radio_alarm",
    # Net Control informs, or calls this hospital: it opens a net, adds the hospital, or makes a test real.
    # An upgrade ends the notification, and calls as a new net does.
    ("new", "notification"): "notified",
    ("new", "call"): "alarm",
    ("radio", "call"): "alarm",
    ("alarm", "call"): "alarm",
    ("open", "call"): "alarm",
    # The alert and the notice are surely one event. These are the only ways in which either makes no sound of its own.
    ("radio_alarm", "one_event"): "alarm",
    ("radio", "one_event"): "open",
    ("alarm", "one_event"): "alarm",
    ("open", "one_event"): "open",
    # A person presses ACK, for the one net that the screen shows.
    ("radio_alarm", "ack"): "radio",
    ("alarm", "ack"): "open",
    # A real net asks for the same room as the radio's alert, which waits behind it and is not forgotten.
    ("radio", "hide"): "behind",
    ("behind", "show"): "radio",
    # A person confirms that the hospital was not called.
    ("radio", "not_called"): "standby",
    # A person closes it, here or at the board, or another net takes it over and has its own ACK.
    ("radio", "end"): "ended",
    ("behind", "end"): "ended",
    ("standby", "end"): "ended",
    ("notified", "end"): "ended",
    ("alarm", "end"): "ended",
    ("open", "end"): "ended",
}
SOUNDING: tuple[Phase, ...] = ("radio_alarm", "alarm")
CALLED: tuple[Phase, ...] = (*SOUNDING, "radio", "open")  # the hospital owes reports
ON_THE_PANEL: tuple[Phase, ...] = (*CALLED, "standby")


def move(incident: Incident, cause: PhaseCause) -> None:
    incident.phase = TRANSITIONS[incident.phase, cause]


def is_one_event(state: State, net_id: str, alerted: tuple[float, ...]) -> bool:
    """Whether the radio's alerts at these times may share an alarm with this net's notice."""
    net = state.listed_nets[net_id]
    return (
        is_this_net(state, net_id, alerted)
        and net.listed == "from_opening"
        and all(abs(net.came - at) <= ONE_NET_S for at in alerted)
        and not any(_was_open(other, min(alerted)) for other in state.listed_nets.values() if other is not net)
    )


def is_this_net(state: State, net_id: str, alerted: tuple[float, ...]) -> bool:
    """Whether it is a real net that asks for capacity, and the only one to be called within five minutes of the alerts.

    That explains the alerts, so they end with the net. By itself it saves nobody an ACK.
    """
    net = state.listed_nets[net_id]
    others = (other for other in state.listed_nets.values() if other is not net and _was_open(other, min(alerted)))
    return (
        net.wants_room
        and all(_is_near(net, at) for at in alerted)
        and not any(_is_near(other, at) for other in others for at in alerted)
    )


def _is_near(net: ListedNet, alerted: float) -> bool:
    return any(abs(at - alerted) <= ONE_NET_S for at in net.calls)


def _was_open(net: ListedNet, since: float) -> bool:
    return net.closed_at is None or net.closed_at >= since
