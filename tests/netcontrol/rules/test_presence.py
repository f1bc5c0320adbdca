from firmware.protocol.messages import UnitStatus
from firmware.protocol.vocabulary import Fault
from netcontrol.rules.entries import Moment
from netcontrol.rules.presence import Presence, health, hear

ONLINE, WILL = UnitStatus(online=True, every_s=15), UnitStatus(online=False)


def after(desk, seconds, *statuses, connected=True, retained=False):
    presence = Presence()
    for broker, status in statuses:
        hear(presence, broker, status, retained, 0)
    return health(desk.region, "UCMC", presence if statuses else None, connected, Moment(0, seconds))


def test_a_unit_is_online_while_it_is_on_any_broker(desk):
    assert after(desk, 1, ("a", ONLINE), ("b", ONLINE), ("a", WILL)).state == "ok"
    assert after(desk, 1, ("a", ONLINE), ("b", ONLINE), ("a", WILL), ("b", WILL)).state == "silent"


def test_a_hung_unit_is_silent_well_within_a_minute(desk):
    assert [after(desk, seconds, ("a", ONLINE)).state for seconds in (31, 46)] == ["ok", "silent"]


def test_the_board_claims_nothing_that_it_does_not_know(desk):
    assert after(desk, 1).state == "none"
    assert after(desk, 1, ("a", ONLINE), connected=False).state == "unknown"
    assert after(desk, 1, ("a", ONLINE), retained=True).last_contact_s is None


def test_a_fault_is_raised_and_a_self_test_is_no_alert(desk):
    status = UnitStatus(online=True, alerting=True, testing=True, faults=(Fault("audio", "No sound card"),))
    found = after(desk, 1, ("a", status))
    assert (found.state, found.problems, found.alerting) == ("fault", ("audio: No sound card",), False)


def test_alternating_boots_are_a_clone_and_restarts_are_not(desk):
    def problems(boots):
        return after(desk, 1, *(("a", UnitStatus(online=True, boot=boot)) for boot in boots)).problems

    assert problems("aabbcdef") == problems("abaa") == ()
    assert "cloned" in problems("abab")[0]
