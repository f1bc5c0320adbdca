"""When a fault is raised, and in what words and order."""

from firmware.core import health
from firmware.core.signals import PartHealth
from firmware.core.turn import RunChecks
from firmware.core.updates import ChecksDone, LinkChanged, SelfTestAsked, StoreLost
from firmware.protocol.vocabulary import Check, Fault
from tests.firmware.core.clerk import Clerk


def unanswered(clerk):
    return health.unanswered(clerk.turn())


def test_an_outage_is_a_fault_five_minutes_after_it_began_however_it_is_described_meanwhile():
    clerk = Clerk().at(2000).happens(LinkChanged("unknown")).at(2100).happens(LinkChanged("down", "no route"))
    assert unanswered(clerk.at(2300, tick=True)) == []
    assert unanswered(clerk.at(2300.5, tick=True)) == [Fault("link", "No link: no route.")]


def test_a_light_that_is_on_for_half_an_hour_is_a_fault_and_no_longer_asks_for_the_handset():
    clerk = Clerk().light().tones().ack().send().receipt()
    assert (unanswered(clerk.at(2800, tick=True)), clerk.sounds()) == ([], ["reminder"])
    stuck = Fault("radio", "Call light is still on. Reset the radio, or check the pickup.")
    assert (unanswered(clerk.at(2800.5, tick=True)), clerk.at(2900, tick=True).sounds()) == ([stuck], ["fault"] * 2)


def test_the_checks_run_a_day_after_the_last_or_when_asked_and_never_twice_at_once():
    clerk = Clerk()
    assert [clerk.at(1000 + s, tick=True).others() for s in (86_399, 86_400)] == [[], [RunChecks()]]
    assert clerk.happens(SelfTestAsked(guided=False)).others() == []
    assert clerk.happens(ChecksDone(()), SelfTestAsked(guided=False)).others() == [RunChecks()]


def test_a_new_fault_is_listed_ahead_of_one_that_was_acknowledged_and_is_cut_to_fit_a_message():
    clerk = Clerk().happens(PartHealth("lamp", "Dead")).does(health.silence, Fault("lamp", "Dead"))
    clerk.happens(ChecksDone((Check("clock", False, "x" * 300),)), PartHealth("audio", "y" * 300))
    assert [fault.detail for fault in health.faults(clerk.turn())] == ["Clock: " + "x" * 193, "y" * 200, "Dead"]


def test_a_second_damaged_journal_and_a_check_that_fails_anew_each_need_a_new_ack():
    clerk, failed = Clerk().happens(StoreLost("first.db")), ChecksDone((Check("clock", False, "Unset."),))
    for fault in unanswered(clerk.happens(failed)):
        clerk.does(health.silence, fault)
    assert unanswered(clerk.happens(StoreLost("second.db"), ChecksDone(()), failed)) == [
        Fault("journal", "Journal damaged: records may be lost. Kept as second.db"),
        Fault("clock test", "Clock: Unset."),
    ]
