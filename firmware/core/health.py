"""Faults, and the self-test's schedule and verdict."""

from firmware import __version__
from firmware.core.signals import PartHealth
from firmware.core.state import Guided
from firmware.core.turn import RunChecks, Turn
from firmware.core.updates import ChecksDone, LinkChanged, SelfTestAsked, StoreLost
from firmware.protocol.events import SelfTest
from firmware.protocol.vocabulary import Check, Fault

DAY_S = 86_400
GUIDED_EVERY_S = 31 * DAY_S
RETEST_S = 3600  # a failure that has been acknowledged is tried again this often, so that a cure clears it
LINK_GRACE_S = 300  # an outage shows at once, but chirps only after this
LIGHT_STUCK_S = 1800
GUIDED_CHECKS = ("buttons", "pixels", "sounder", "lamp", "contact", "call light", "alert tones")
_TEST = " test"  # ends the name of a finding that a self-test made


def faults(turn: Turn) -> list[Fault]:
    """Those not yet acknowledged come first."""
    every = (turn.state.findings | turn.live.faults).values()
    return sorted(every, key=lambda fault: (fault.part in turn.live.silenced, fault.suspect))


def unanswered(turn: Turn) -> list[Fault]:
    return [fault for fault in faults(turn) if fault.part not in turn.live.silenced]


def part_changed(turn: Turn, signal: PartHealth) -> None:
    live = turn.live
    if signal.problem is None:
        if live.faults.pop(signal.part, None):
            live.silenced.discard(signal.part)
            if live.examining or signal.part + _TEST in turn.state.findings:  # a test met the fault: it is due again
                turn.state.examined_at = turn.now - DAY_S
        return
    if signal.part not in live.faults:
        live.silenced.discard(signal.part)
        turn.play("fault")
    live.faults[signal.part] = Fault(signal.part, signal.problem[:200])


def silence(turn: Turn, fault: Fault) -> None:
    turn.live.silenced.add(fault.part)


def store_lost(turn: Turn, news: StoreLost) -> None:
    turn.state.findings["journal"] = Fault("journal", f"Journal damaged: records may be lost. Kept as {news.name}")
    turn.live.silenced.discard("journal")
    if _failures(turn, guided=False):  # the test that cleared them may be among what was lost
        turn.state.examined_at = turn.now - DAY_S


def link_changed(turn: Turn, news: LinkChanged) -> None:
    live = turn.live
    if (news.link == "up") != (live.link == "up"):
        live.link_since = turn.now
    live.link, live.link_detail, live.link_answers = news.link, news.detail, news.answers


def tick(turn: Turn) -> None:
    state, live = turn.state, turn.live
    lost = turn.site.has_link and live.link != "up" and not live.link_answers
    cut_off = lost and turn.now - live.link_since > LINK_GRACE_S
    part_changed(turn, PartHealth("link", f"No link: {live.link_detail}." if cut_off else None))
    stuck = state.episode and state.episode.flashing and turn.now - state.episode.began > LIGHT_STUCK_S
    part_changed(
        turn, PartHealth("radio", "Call light is still on. Reset the radio, or check the pickup." if stuck else None)
    )
    live.silenced &= state.findings.keys() | live.faults.keys()
    failed = _failures(turn, guided=False)
    every_s = RETEST_S if failed and live.silenced.issuperset(failed) else DAY_S
    if turn.now - state.examined_at >= every_s and not (live.guided or live.radio_test or state.alarming):
        examine(turn)


def guided_due(turn: Turn) -> bool:
    return turn.state.proven_at is None or turn.now - turn.state.proven_at > GUIDED_EVERY_S


def may_guide(turn: Turn) -> bool:
    """A guided test takes over the buttons, so it waits while there is a net or an ambulance to answer."""
    return not any(each.on_the_panel for each in turn.state.incidents) and all(
        each.heard for each in turn.state.incoming.values()
    )


def begin_guided(turn: Turn) -> None:
    under_way = turn.live.guided and turn.live.guided.step != "result"
    if may_guide(turn) and not (under_way or turn.live.radio_test):
        turn.live.guided = Guided(step="buttons", step_at=turn.now)


def asked(turn: Turn, news: SelfTestAsked) -> None:
    if news.guided:
        begin_guided(turn)
    else:
        examine(turn)


def examine(turn: Turn) -> None:
    if not turn.live.examining:
        turn.live.examining, turn.state.examined_at = True, turn.now
        turn.effects.append(RunChecks())


def examined(turn: Turn, news: ChecksDone) -> None:
    live = turn.live
    live.examining = False
    guided = live.guided if live.guided and live.guided.step == "checks" else None
    checks: tuple[Check, ...] = (*(guided.checks if guided else ()), *news.checks)
    turn.record(SelfTest(all(check.ok for check in checks), bool(guided), checks, __version__))
    _blame(turn, news.checks, guided=False)
    if not guided:
        return
    _blame(turn, tuple(guided.checks), guided=True)
    if any(check.ok for check in guided.checks):
        turn.state.findings.pop("journal", None)  # a technician has been, and has seen it
    if all(check.ok for check in guided.checks) and all(check.ok is not False for check in news.checks):
        turn.state.proven_at = turn.now
    guided.checks, guided.step, guided.step_at = list(checks), "result", turn.now


def _blame(turn: Turn, checks: tuple[Check, ...], guided: bool) -> None:
    """A failed check stays a fault, restarts included, until it passes or its part is switched off."""
    findings, live = turn.state.findings, turn.live
    open_questions = {check.name + _TEST for check in checks if not check.ok}
    for part in _failures(turn, guided) - open_questions:
        del findings[part]
        live.silenced.discard(part)
    for check in checks:
        part = check.name + _TEST
        shown = any(fault.detail in check.detail for fault in live.faults.values())  # and cleared, by its own driver
        if check.ok is False and not shown:
            if part not in findings:
                turn.play("fault")
            findings[part] = Fault(part, f"{check.name[0].upper()}{check.name[1:]}: {check.detail}"[:200])


def _failures(turn: Turn, guided: bool) -> set[str]:
    tests = (part for part in turn.state.findings if part.endswith(_TEST))
    return {part for part in tests if (part.removesuffix(_TEST) in GUIDED_CHECKS) == guided}
