import msgspec
import pytest

from firmware.protocol.events import Arrival, Capacity
from firmware.protocol.messages import decode, encode
from firmware.protocol.vocabulary import Patients
from netcontrol.plans.plan import Deadlines, Plan
from netcontrol.rules import entries, retained_state
from netcontrol.rules.decide import Refusal
from tests.netcontrol.desk import Desk


@pytest.mark.parametrize("terms", [{"kind": "ndms"}, {"test": True}])
def test_only_a_net_with_a_scene_waits_for_it_to_be_cleared(terms):
    desk = Desk("marin")
    desk.open(**terms)
    desk.do(entries.Close())
    assert not desk.standing().open
    desk.open(**terms)
    desk.send("MMC", red=1)
    with pytest.raises(Refusal, match="cleared first"):
        desk.do(entries.Close())


def test_an_estimate_that_is_sent_again_is_no_change(desk):
    desk.open(estimate=Patients(red=4))
    with pytest.raises(Refusal, match="changes nothing"):
        desk.do(entries.Change(estimate=Patients(red=4)))


@pytest.mark.parametrize("nobody", ["", "None", " none "])
def test_a_net_can_have_no_primary_receiver(nobody):
    desk = Desk("hems")
    desk.open(primary=nobody)
    assert (desk.standing().primary, desk.standing().broadcasts) == ("", [])
    with pytest.raises(Refusal, match="changes nothing"):
        desk.do(entries.Change(primary=nobody))
    desk.do(entries.Change(primary="hospc"))
    desk.do(entries.Change(nature="Fire"))
    assert desk.standing().primary == "HOSPC"
    desk.do(entries.Change(primary=nobody))
    net = desk.standing()
    assert (net.primary, len(net.broadcasts)) == ("", 2)
    assert net.broadcasts[-1].text == "There is no longer a primary receiving hospital."


@pytest.mark.parametrize("kind", ["mci", "ndms", "evacuation"])
def test_what_a_plan_at_its_limits_leads_to_can_be_read_back(kind):
    year, name = 366 * 86_400, "\U0001f691" * 200
    fields = {
        "region": "r",
        "name": name,
        "deadlines": dict.fromkeys(Deadlines.__struct_fields__, year),
        "levels": [{"name": name, "patients": 1}],
        "dispatch": {"name": name},
        "hospitals": [{"id": letter * 16, "name": name} for letter in "AB"],
    }
    desk = Desk()
    desk.region.plan = msgspec.convert(fields, Plan)
    most = Patients(999, 999, 999, 999)
    desk.open(kind=kind, estimate=most, primary="A" * 16)
    transport = desk.do(entries.NewTransport(unit=name, patients=most, destination="A" * 16, eta_min=999))
    desk.do(entries.Redirect(transport=transport, destination="B" * 16, reason=name))
    desk.voice(Capacity(1, 1, 1, closed=True, closed_reason=name), "B" * 16)
    desk.voice(Arrival(transport), "B" * 16)
    sent = [retained_state.notice(desk.region.nets[desk.net]), *retained_state.orders(desk.region).values()]
    for written in (*desk.log, *sent, desk.region.plan.for_unit("A" * 16)):
        assert decode(encode(written), type(written)) == written
    assert sent[0].report_within_s == year
