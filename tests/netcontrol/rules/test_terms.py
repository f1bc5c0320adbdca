"""What a net takes from the plan when it opens, what a change does to it, and what the units are then sent."""

import pytest
from msgspec.structs import replace

from firmware.protocol import events
from firmware.protocol.vocabulary import BED_CATEGORIES, NDMS_CATEGORIES, Broadcast, Net, Patients, Transport
from netcontrol.rules import entries as do
from netcontrol.rules import region, retained_state
from netcontrol.rules.entries import Entry
from tests.netcontrol.desk import SCENE
from tests.netcontrol.rules.small import SmallDesk, wall

LEVELS = [{"name": "Small", "patients": 5}, {"name": "Big", "patients": 20}]


def notice(desk):
    return retained_state.notice(desk.state)


@pytest.mark.parametrize(
    ("kind", "forms", "categories", "within_s"),
    [
        ("mci", ("capacity",), (), 600),
        ("ndms", ("beds",), NDMS_CATEGORIES, 900),
        ("evacuation", ("capacity", "beds"), BED_CATEGORIES, 900),
    ],
)
def test_each_kind_asks_for_its_own_reports_in_the_plans_time(kind, forms, categories, within_s):
    assert notice(SmallDesk().opened(kind=kind, test=True, nature="Drill")) == Net(
        id="20270115-0800-0000", hospitals=("CHRI", "JEWI", "UCMC"), kind=kind, test=True, nature="Drill", added={},
        opened_at=wall(1000), report_within_s=within_s, forms=forms, bed_categories=categories,
    )  # fmt: skip


def test_the_level_follows_the_estimate_unless_a_person_names_one():
    desk = SmallDesk(levels=LEVELS)
    assert notice(desk.opened(estimate=Patients(green=6))).level == "Small"
    desk.open(estimate=Patients(green=6), level=" big", repeat_every_s=60)
    assert (desk.standing().level, desk.standing().suggested_level) == ("Big", "Small")
    desk.do(do.Change(level="small", estimate=Patients(green=30)))
    assert (desk.standing().level, desk.standing().suggested_level) == ("Small", "Big")


def test_the_notice_carries_all_that_has_been_said_since_the_opening():
    desk = SmallDesk(procedure={"notifications": True}).opened(stage="notification", sectors=("central",))
    first = notice(desk)
    assert first.stage == "notification"
    desk.at(1100).do(do.Change(stage="alert", sectors=("east",)))
    for action in (do.Announce(text="Chlorine"), do.ClearScene(), do.AskTotals()):
        desk.do(action)
    assert notice(desk) == replace(
        first, stage="alert", hospitals=("CHRI", "UCMC", "JEWI"), alerted_at=wall(1100), added={"JEWI": wall(1100)},
        broadcasts=(Broadcast("B1-0002", "Chlorine"),), scene_cleared=True, totals_wanted=True,
    )  # fmt: skip
    assert desk.standing().sectors == ("central", "east")


def test_a_primary_receiver_is_called_and_announced_even_if_its_id_is_none():
    desk = SmallDesk(JEWI={"id": "NONE"}).opened(sectors=("central",), primary="none")
    assert (notice(desk).hospitals, notice(desk).broadcasts) == (
        ("CHRI", "UCMC", "NONE"),
        (Broadcast("P-0000", "Jewish is the primary receiving hospital.", "primary"),),
    )


@pytest.mark.parametrize(
    ("terms", "ends"),
    [({}, True), ({"test": True}, False), ({"kind": "ndms"}, False), ({"stage": "notification"}, False)],
)
def test_only_a_real_alert_for_capacity_ends_the_diversion_of_those_that_it_calls(terms, ends):
    desk = SmallDesk(procedure={"notifications": True, "diversion": True})
    for hospital in ("UCMC", "JEWI"):
        desk.voice(events.Diversion(True), hospital)
    desk.open(sectors=("central",), **terms)
    assert (desk.region.is_diverting("UCMC"), desk.region.is_diverting("JEWI")) == (not ends, True)


def test_an_upgrade_ends_a_diversion_and_another_change_does_not():
    desk = SmallDesk(procedure={"notifications": True, "diversion": True}).opened(stage="notification")
    desk.voice(events.Diversion(True), net=None)
    desk.do(do.Change(stage="alert"))
    assert not desk.region.is_diverting("UCMC")
    desk.voice(events.Diversion(True), net=None)
    desk.do(do.Change(nature="Fire"))
    assert desk.row().attention == ("diversion",)


def test_a_hospital_is_told_all_of_a_transport_and_where_it_has_gone():
    desk = SmallDesk().opened(test=True, sectors=("central",))
    load = {"unit": "Medic 1", "patients": Patients(2), "scene": "North", "contaminated": True, "needs": "burn"}
    id = desk.do(do.NewTransport(destination="UCMC", tags=("A1",), eta_min=12, **load))
    told = Transport(id="T1-0001", net=desk.net, test=True, tags=("A1",), eta_min=12, eta_at=wall(1720), **load)
    assert retained_state.orders(desk.region)["UCMC"].transports == (told,)
    desk.do(do.Redirect(transport=id, destination="JEWI", reason="Full"))
    orders = retained_state.orders(desk.region)
    assert orders["UCMC"].transports == (replace(told, revision=2, status="redirected", redirected_to="Jewish"),)
    assert (orders["JEWI"].transports, "JEWI" in notice(desk).hospitals) == ((replace(told, revision=2),), True)
    del desk.region.plan.by_id["JEWI"]
    assert retained_state.orders(desk.region)["UCMC"].transports[0].redirected_to == "JEWI"
    desk.do(do.Redirect(transport=id, destination="UCMC", reason="Open again"))
    assert (desk.told("UCMC"), desk.told("JEWI")) == ([("en_route", 3)], [("redirected", 3)])


def test_a_correction_restarts_the_eta_only_if_it_gives_one_and_keeps_the_reason_for_a_redirect():
    desk = SmallDesk().opened()
    id = desk.do(do.NewTransport(unit="Medic 1", patients=Patients(1), destination="UCMC", eta_min=10))
    desk.at(1100).do(do.Correct(transport=id, unit="Medic 2", reason="Slip"))
    shown = desk.standing().transports[0]
    assert (shown.unit, shown.eta_at, shown.reason) == ("Medic 2", wall(1600), "Slip")
    desk.do(do.Redirect(transport=id, destination="CHRI", reason="Full"))
    desk.do(do.Correct(transport=id, eta_min=5, reason="Traffic"))
    shown = desk.standing().transports[0]
    assert (shown.eta_at, shown.reason) == (wall(1400), "Full")
    desk.do(do.Redirect(transport=id, destination="JEWI", reason="Fuller"))
    assert desk.standing().transports[0].reason == "Fuller"


def test_a_proposal_that_is_agreed_as_it_stands_names_no_other_hospital():
    desk = SmallDesk().opened()
    desk.do(do.Agree(transport=desk.send(by=SCENE, red=1)))
    assert (desk.standing().transports[0].proposed_to, desk.log[-1].what.destination) == ("", "UCMC")


def test_a_unit_is_told_the_end_of_its_last_two_hundred_transports():
    desk = SmallDesk().opened(test=True)
    sent = [desk.send(red=1) for _ in range(201)]
    desk.do(do.Close())
    assert retained_state.orders(desk.region)["UCMC"].finished == dict.fromkeys(sent[1:], "called_off")


def test_a_notice_of_loss_keeps_the_board_in_doubt_until_a_person_has_acted():
    desk = SmallDesk()
    desk._store([Entry(time=desk.now, what=do.Noted(text=text, loss=text == "Lost")) for text in ("Lost", "Slow")])
    desk.do(do.Dismiss(notice=9))
    assert (desk.region.in_doubt, list(desk.region.notices), desk.region.version) == (True, [1, 2], 2)
    desk.do(do.Dismiss(notice=1))
    assert (desk.region.in_doubt, list(desk.region.notices)) == (False, [2])


def test_a_closed_net_and_a_radio_alert_leave_memory_thirty_days_after_the_last_word_of_them():
    desk = SmallDesk().opened()
    desk.at(1500).do(do.Announce(text="Gas"))
    desk.at(1600).do(do.Close())
    desk.at(2000).unit(events.Totals(Patients()))
    desk.unit(events.Alert("light"), net=None)
    for days_s, kept in ((30 * 86_400, 1), (30 * 86_400 + 1, 0)):
        region.forget(desk.region, 2000 + days_s)
        assert (len(desk.region.nets), len(desk.region.radio), desk.region.unsettled) == (kept, kept, set())
    assert desk.region.known == {desk.net}


def test_of_one_units_radio_alerts_the_newest_fifty_stay_in_memory():
    desk = SmallDesk()
    for number in range(51):
        desk.at(1000 + number).unit(events.Alert("light"), incident=number)
    region.forget(desk.region, 2000)
    assert [number for *_, number in desk.region.radio] == list(range(1, 51))
