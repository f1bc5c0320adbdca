"""Where each thing that happens goes. The buttons go by way of firmware.ui, since they mean what the screen says.

    life       the phases of a net, and every transition   incidents   what goes with each transition
    radio      light and tones -> an episode -> an alert   sightings   the nets that an alert could be about
    control    Net Control's nets and requests             ambulances  its transports
    reports    drafts, SEND, receipt, green form           room        what real nets share: room and Closed
    voice      what Net Control took by radio or phone     answers     what staff say to transports and notices
    reminders  the sounds that bring someone back          health      faults and the self-test
    restart    what the stored state means

The rules change the state in place and ask for everything else as effects. The alarm is not an effect: the sounder
follows `State.alarming`, so no lost or repeated effect can leave it wrong.
"""

from collections.abc import Callable
from typing import Any

from firmware.core import ambulances, control, health, news, radio, reminders, reports, restart, signals
from firmware.core.turn import Turn


def apply(turn: Turn, happening: object) -> None:
    _RULES[type(happening)](turn, happening)


def _tick(turn: Turn, _tick: news.Tick) -> None:
    radio.tick(turn)
    reports.tick(turn)
    ambulances.tick(turn)
    health.tick(turn)
    reminders.tick(turn)


_RULES: dict[type, Callable[[Turn, Any], None]] = {
    signals.LightChanged: radio.light_changed,
    signals.ToneHeard: radio.tone_heard,
    signals.Level: radio.level_read,
    signals.Learnt: radio.learnt,
    signals.Health: health.part_changed,
    signals.ChordHeld: lambda turn, _: health.begin_guided(turn),
    news.Tick: _tick,
    news.Resumed: restart.resumed,
    news.Recovered: restart.recovered,
    news.LinkChanged: health.link_changed,
    news.NetsListed: control.nets_listed,
    news.OrdersGiven: control.orders_given,
    news.PlanGiven: control.plan_given,
    news.Saved: reports.saved,
    news.Delivered: reports.delivered,
    news.StoreLost: health.store_lost,
    news.SelfTestAsked: health.asked,
    news.Examined: health.examined,
}
