"""Where each thing that happens goes. The buttons go by way of firmware.ui, since they mean what the screen says.

    phases       the phases of a net, and every transition between them
    incidents    what goes with each transition, ACK among them
    radio        what the call light and the tones mean
    control      Net Control's nets and requests
    listed_nets  the nets that a radio alert could be about
    ambulances   Net Control's transports
    answers      what staff say to transports and notices
    reports      drafts, SEND, the receipt and the green form
    room         what real nets share: room and Closed
    voice        what Net Control took by radio or phone
    reminders    the sounds that bring someone back
    health       faults, and when a self-test is due
    guided_test  the steps of the self-test
    restart      what the stored state means after a restart

The rules change the state in place and ask for everything else as effects. The alarm is not an effect: the sounder
follows `State.alarming`, so no lost or repeated effect can leave it wrong.
"""

from collections.abc import Callable
from typing import Any

from firmware.core import ambulances, control, health, radio, reminders, reports, restart, signals, updates
from firmware.core.turn import Turn


def apply(turn: Turn, happening: object) -> None:
    _RULES[type(happening)](turn, happening)


def _tick(turn: Turn, _tick: updates.Tick) -> None:
    radio.tick(turn)
    reports.tick(turn)
    ambulances.tick(turn)
    health.tick(turn)
    reminders.tick(turn)


_RULES: dict[type, Callable[[Turn, Any], None]] = {
    signals.LightChanged: radio.light_changed,
    signals.ToneHeard: radio.tone_heard,
    signals.AudioLevel: radio.level_read,
    signals.Learnt: radio.learnt,
    signals.PartHealth: health.part_changed,
    signals.ChordHeld: lambda turn, _: health.begin_guided(turn),
    updates.Tick: _tick,
    updates.Resumed: restart.resumed,
    updates.Recovered: restart.recovered,
    updates.LinkChanged: health.link_changed,
    updates.NetsListed: control.nets_listed,
    updates.OrdersGiven: control.orders_given,
    updates.PlanGiven: control.plan_given,
    updates.Saved: reports.saved,
    updates.Delivered: reports.delivered,
    updates.StoreLost: health.store_lost,
    updates.SelfTestAsked: health.asked,
    updates.ChecksDone: health.examined,
}
