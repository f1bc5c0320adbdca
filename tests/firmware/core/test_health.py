"""Faults, and the daily self-test."""

from firmware.core import health
from firmware.core.signals import ChordHeld, PartHealth
from firmware.core.turn import RunChecks
from firmware.core.updates import ChecksDone, LinkChanged, StoreLost
from firmware.protocol.vocabulary import Check
from tests.firmware.nurse import Nurse

HOUR_S = 3600
DISPLAY = PartHealth("display", "No display. Check its cable.")


def found(**verdicts):
    return ChecksDone(tuple(Check(name, ok, "Check it.") for name, ok in verdicts.items()))


def runs(nurse):
    return nurse.effects.count(RunChecks())


def faults(nurse):
    return {fault.part for fault in health.faults(nurse.turn())}


def test_a_fault_chirps_until_acknowledged_and_a_second_chirps_again():
    nurse = Nurse().happens(DISPLAY).shows("idle", "FAULT", "cable")
    assert nurse.wait(65, 5).sounds() == ["fault"] * 3
    assert nurse.press("ack").wait(300, 10).shows("idle", "Fault: display").sounds() == []
    assert nurse.happens(PartHealth("audio", "No card.")).wait(35, 5).shows("idle", "No card").sounds() == ["fault"] * 2
    assert nurse.press("ack").happens(PartHealth("display"), DISPLAY).sounds() == ["fault"], "it failed anew"


def test_an_outage_chirps_only_when_it_has_lasted():
    nurse = Nurse().happens(LinkChanged("down", "no route"))
    assert nurse.wait(290, 10).sounds() == [] and nurse.wait(20, 10).sounds() == ["fault"]
    assert not faults(nurse.happens(LinkChanged("up")).wait(1))


def test_the_checks_run_once_a_day_across_restarts_and_a_pass_is_silent():
    nurse = Nurse()
    for day in (1, 2, 3):
        assert runs(nurse.wait(23 * HOUR_S, HOUR_S).restart()) == day - 1
        assert runs(nurse.wait(HOUR_S, HOUR_S).happens(found(clock=True))) == day
    assert [(event.ok, event.guided) for event in nurse.events()] == [(True, False)] * 3
    assert {record.net for record in nurse.records()} == {None} and nurse.sounds() == []


def test_the_daily_run_waits_for_an_alarm_and_for_a_guided_test():
    nurse = Nurse().tones().wait(25 * HOUR_S, HOUR_S)
    assert runs(nurse) == 0 and runs(nurse.press("ack").wait(1)) == 1
    assert runs(Nurse().wait(health.DAY_S - 60, health.DAY_S - 60).happens(ChordHeld()).wait(120, 10)) == 0


def test_a_failure_waits_for_a_person_and_is_then_retried_hourly_until_it_passes():
    nurse = Nurse().happens(found(clock=False)).restart().wait(5 * HOUR_S, HOUR_S).shows("idle", "Clock: Check it.")
    assert runs(nurse) == 0 and "fault" in nurse.sounds()
    assert runs(nurse.press("ack").wait(1)) == 1
    assert nurse.happens(found(clock=False)).wait(HOUR_S, 600).sounds() == [] and runs(nurse) == 2
    assert nurse.happens(found(clock=False, power=False)).sounds() == ["fault"]
    assert faults(nurse.happens(found(clock=True, power=None))) == {"power test"}, "not tested is no cure"
    assert not faults(nurse.happens(found(clock=True))), "its part was switched off"


def test_a_check_that_failed_with_its_part_is_run_again_when_the_part_recovers():
    nurse = Nurse().happens(found(storage=False), PartHealth("storage", "Storage is full.")).wait(60, 10)
    assert runs(nurse) == 0 and runs(nurse.happens(PartHealth("storage")).wait(1)) == 1
    nurse.happens(PartHealth("storage", "Storage is full."), PartHealth("storage"), found(storage=False))
    assert runs(nurse.wait(1)) == 2, "it recovered while the checks ran"
    assert not faults(nurse.happens(found(storage=True)))


def test_a_failure_that_comes_back_with_a_damaged_journal_is_tested_again():
    assert runs(Nurse().happens(found(storage=False)).restart().happens(StoreLost("kept.db")).wait(1)) == 1


def test_what_was_not_tested_is_no_pass_and_no_fault():
    nurse = Nurse().happens(found(clock=True, power=None))
    assert not nurse.events()[0].ok and not faults(nurse)


def test_a_fault_that_a_driver_shows_is_not_shown_twice():
    nurse = Nurse().happens(DISPLAY, ChecksDone((Check("display", False, DISPLAY.problem),)))
    assert faults(nurse) == {"display"} and not faults(nurse.happens(PartHealth("display")))


def test_a_unit_with_no_link_has_nothing_waiting_to_hide_that_its_self_test_is_due():
    linked, alone = Nurse("down"), Nurse("down", has_link=False)
    linked.live.waiting = alone.live.waiting = 2
    linked.wait(1).shows("idle", "2 waiting to send")
    alone.wait(1).shows("idle", "Self-test due")
