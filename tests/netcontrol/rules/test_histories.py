"""Seeded histories of overlapping nets, for what has to hold whatever the order."""

import contextlib
import random

import pytest

from firmware.protocol import events
from firmware.protocol.messages import Orders, decode, encode
from firmware.protocol.vocabulary import KINDS, Patients
from netcontrol.exports import downloads
from netcontrol.rules import adoption, entries, net, region, retained_state, suggest
from netcontrol.rules.decide import Refusal
from netcontrol.rules.timeline import timeline
from tests.netcontrol.desk import CONTROL, FIRST_EDITION, SCENE, SECOND_EDITION, Desk

HOSPITALS = ("MMC", "KSR", "NCH")


def play(seed):
    luck, desk = random.Random(seed), Desk("marin")
    pick = luck.choice
    units = {id: pick((FIRST_EDITION, SECOND_EDITION, {}, {"incident": 1})) for id in HOSPITALS}
    for _ in range(80):
        desk.wait(pick((0, 0, 0, 5, 100, 400)))
        hospital, desk.net = pick(HOSPITALS), pick([*desk.region.nets][-3:] or [None])
        transport = pick([*desk.region.nets[desk.net].trips, "T0"]) if desk.net else "T0"
        told = [
            events.Ack("staff"), events.Beds(med_surg=luck.randrange(3)), events.Beds(ob=2),
            events.Capacity(luck.randrange(4), 1, 1, closed=pick((None, None, True, False))),
            events.SelfPresented(Patients(red=luck.randrange(3))), events.Arrival(transport, luck.random() < 0.8),
            events.Heard(transport, pick((1, 2))),
        ]  # fmt: skip
        said = [
            *told, events.Alert("light"), events.Alert("audio"), events.Joined(), events.Reopened(),
            events.Marked(pick(("mci", "ndms")), luck.random() < 0.5), events.Standby(desk.net or "n"),
            events.Ended(pick(("staff", "false_alarm"))),
        ]  # fmt: skip
        actions = [
            entries.Open(kind=pick(KINDS), test=luck.random() < 0.2, hospitals=(hospital, "MMC")),
            entries.Change(hospitals=(hospital,)), entries.Close(cancelled=True), entries.Ask(what="roll_call"),
            entries.NewTransport(unit="Medic 1", destination=hospital, patients=Patients(red=1), tags=("1",)),
            entries.NewTransport(unit="Medic 2", destination=hospital, patients=Patients(red=1, green=1)),
            entries.Redirect(transport=transport, destination=hospital, reason="Full"),
            entries.CancelTransport(transport=transport),
            entries.VoiceEvent(hospital=hospital, event=pick(told), via="phone"),
        ]  # fmt: skip
        if desk.net and luck.random() < 0.6:
            number = {"incident": pick((1, 1, 2))} if units[hospital] else {}
            named, age_s = pick((None, None, None, desk.net, desk.net, "unknown")), pick((0, 0, 0, 50, None))
            desk.unit(pick(said), hospital, **units[hospital] | number, net=named, age_s=age_s)
        else:
            with contextlib.suppress(Refusal):
                desk.do(pick(actions) if desk.net else actions[0], pick((CONTROL, CONTROL, CONTROL, SCENE)))
    return desk


def check(desk):
    plan, given = desk.region.plan, retained_state.orders(desk.region)
    assert all(decode(encode(one), Orders) == one for one in given.values())
    rooms = {id: [] for id in HOSPITALS}
    for state in desk.region.nets.values():
        standing = desk.standing(state.id)
        assert timeline(plan, state) and downloads.have_xml(plan, standing) and downloads.hospitals_csv(plan, standing)
        assert set(suggest.cautions(desk.region, state, desk.now.steady)) <= set(state.trips)
        assert net.fold(state.log).rows == state.rows
        for trip in state.trips.values():
            if trip.status == "en_route" and not state.terms.test:
                assert trip.id in [one.id for one in given[trip.details.destination].transports]
        for id, row in standing.hospitals.items() if state.is_incident and not state.closed else ():
            rooms[id].append((row.tally.room, row.closed, row.unit.closed))
    assert all(one == (found[0][0], one[2], one[1]) for found in rooms.values() for one in found)

    restarted = region.Region(plan)
    for entry in desk.log:
        region.apply(restarted, entry)
    assert (retained_state.orders(restarted), list(adoption.adoptions(restarted, desk.now))) == (given, [])


@pytest.mark.parametrize("seed", [*range(40), 2700])
def test_real_nets_agree_no_ambulance_is_lost_and_a_restart_changes_nothing(seed):
    check(play(seed))
