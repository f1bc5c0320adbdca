"""What the call light and the tones mean.

The radio goes on flashing, and repeats its tones, until someone lifts and replaces the handset. All of that is one
episode and one alarm. The light going dark proves a reset; with audio alone, only a missing repeat does.
"""

from firmware.core import health, incidents, phases
from firmware.core.incidents import HANDSET_S, Source
from firmware.core.signals import AudioLevel, Learnt, LightChanged, ToneHeard
from firmware.core.state import Episode, Incident, RadioTest
from firmware.core.turn import Alerted, Teach, Turn
from firmware.protocol.events import Alert
from firmware.protocol.vocabulary import Fault

TOGETHER_S = 15  # the light and the tones of one alert begin within this of each other
SAME_INCIDENT_S = 3600  # a fresh alert this soon after the last one keeps its draft; a later one starts from zero
CONFIRM_S = 45  # an alert during a radio test is taken for real unless someone confirms the test within this
QUIET_DBFS, LOUD_DBFS = -40, -3  # the audio line's level is good between these
_SILENT_DBFS = -65
_CALL_BACK_S = 10
_SLACK = 1.25  # on the radio's repeat


def light_changed(turn: Turn, signal: LightChanged) -> None:
    live, episode = turn.live, turn.state.episode
    live.lit = signal.lit
    if not signal.lit:
        live.dark_at = turn.now
    elif test := live.radio_test:
        if test.light:
            test.longest_dark_s = max(test.longest_dark_s, turn.now - live.dark_at)
        test.light, test.caught_at = True, test.caught_at or turn.now
    elif not (episode and episode.flashing):
        turn.state.findings.pop("light", None)
        if episode and not episode.light and turn.now - episode.began <= TOGETHER_S:
            episode.light = episode.flashing = True
            _also(turn, episode, "light")
        else:
            turn.state.episode = Episode(began=turn.now, light=True, flashing=True)
            _alert(turn, "light")


def tone_heard(turn: Turn, _signal: ToneHeard) -> None:
    episode = turn.state.episode
    turn.state.findings.pop("audio", None)
    if test := turn.live.radio_test:
        test.tone, test.caught_at = True, test.caught_at or turn.now
        test.tone_dbfs = max(test.levels, default=None)
        return
    # A light that is stuck on must not hide a later alert, so an episode explains a tone only while tones keep coming.
    if not episode or turn.now - (episode.tone_at or episode.began) > turn.site.repeat_s * _SLACK:
        still_lit = bool(episode and episode.flashing)
        turn.state.episode = Episode(began=turn.now, light=still_lit, flashing=still_lit, tone_at=turn.now)
        _alert(turn, "audio")
        return
    if episode.tone_at is None:
        _also(turn, episode, "audio")
    episode.tone_at = turn.now
    if not turn.state.alarming:
        turn.live.handset_until = turn.now + HANDSET_S
        turn.play("reminder")


def tick(turn: Turn) -> None:
    state, live = turn.state, turn.live
    if (test := live.radio_test) and test.caught_at:
        if turn.now - test.caught_at > CONFIRM_S:
            end_test(turn, confirmed=False)
        elif turn.now - max(test.caught_at, live.nagged.get("notice", 0)) >= _CALL_BACK_S:
            turn.play("notice")  # the tester may have walked away, and this may be real
    if not (episode := state.episode):
        return
    reset = episode.flashing and not live.lit and turn.now - live.dark_at > turn.site.light_gap_s
    if not episode.judged and turn.now - episode.began > TOGETHER_S:
        _judge(turn, episode)
    if reset:
        state.episode, live.handset_until = None, 0
        if not episode.judged:
            _judge(turn, episode)
    elif not episode.flashing and turn.now - (episode.tone_at or episode.began) > turn.site.repeat_s * _SLACK:
        state.episode = None


def needs_reset(turn: Turn) -> bool:
    episode = turn.state.episode
    return bool(episode and episode.flashing) or turn.now < turn.live.handset_until


def begin_test(turn: Turn, learn: bool) -> None:
    turn.live.radio_test = RadioTest(learn=learn, began=turn.now)


def level_read(turn: Turn, signal: AudioLevel) -> None:
    if test := turn.live.radio_test:
        test.levels = (*test.levels[-7:], signal.dbfs)


def level_advice(dbfs: float | None) -> str:
    if dbfs is None or dbfs < _SILENT_DBFS:
        return "Audio: silent"
    advice = "turn it up" if dbfs < QUIET_DBFS else "turn it down" if dbfs > LOUD_DBFS else "good"
    return f"Level {dbfs:.0f} dB: {advice}"


def learnt(turn: Turn, signal: Learnt) -> None:
    if test := turn.live.radio_test:
        test.learnt = signal
        if signal.tone:
            test.tone, test.caught_at = True, test.caught_at or turn.now


def keep_lesson(turn: Turn, test: RadioTest) -> Teach:
    """The person has confirmed the radio's TEST. The light may stay dark for twice as long as it did in the lesson."""
    gap = round(min(30, max(1, test.longest_dark_s * 2 + 0.5)), 1) if test.longest_dark_s else None
    taught = Teach(test.learnt.tone if test.learnt else None, gap)
    end_test(turn, confirmed=True)
    if taught.tone or gap:
        turn.effects.append(taught)
    return taught


def abandon_test(turn: Turn, test: RadioTest, after_s: float) -> None:
    """A lesson gives way to a net or an ambulance, and doesn't wait for ever for the radio's TEST."""
    if not health.may_guide(turn) or (not test.caught_at and turn.now - test.began > after_s):
        end_test(turn, confirmed=False)


def end_test(turn: Turn, confirmed: bool) -> None:
    """Nothing tells the TEST mode from a real alert but the word of the person who started it."""
    test, turn.live.radio_test = turn.live.radio_test, None
    if not (test and test.caught_at):
        return
    flashing = test.light and (turn.live.lit or turn.now - turn.live.dark_at <= turn.site.light_gap_s)
    if flashing or not confirmed:
        tone_at = test.caught_at if test.tone else None
        turn.state.episode = Episode(
            began=test.caught_at, light=test.light, flashing=flashing, tone_at=tone_at, judged=True
        )
    if test.light:
        turn.state.findings.pop("light", None)
    if not confirmed:
        _alert(turn, "light" if test.light else "audio")


def _alert(turn: Turn, source: Source) -> None:
    """A fresh alert. It sounds, unless it is surely the one that goes with Net Control's notice."""
    state, undated = turn.state, source == "light" and turn.now < turn.live.interrupted_until
    for incident in () if undated else state.incidents:
        unpaired = (
            incident.net and incident.wants_room and incident.radio_at is None and incident.timed and incident.age_known
        )
        if unpaired and incident.net and phases.is_one_event(state, incident.net.id, (turn.now,)):
            phases.move(incident, "one_event")
            incident.radio_at = turn.now
            turn.record(Alert(source), incident)
            turn.effects.append(Alerted(by_radio=True))
            turn.live.handset_until = turn.now + HANDSET_S
            turn.play("reminder")
            return
    latest = max((each for each in state.incidents if _may_be_about(turn, each)), key=_last_call, default=None)
    incident = latest if latest and not latest.net else incidents.begin(turn)
    if latest and latest.net:
        incident.about = latest.net.id
    if incident.phase == "standby":  # a person has said what its earlier alerts were
        incident.opened = turn.now
    incident.radio_at = turn.now
    incident.age_known &= not undated
    incidents.alarm(turn, incident, source, undated=undated)
    incidents.ask_anew(turn, incident)


def _may_be_about(turn: Turn, incident: Incident) -> bool:
    """Whether a fresh alert may bring up this net's counts. Never those of a test or a bed count before it."""
    if incident.test or (incident.phase != "behind" and "capacity" not in incident.forms):
        return False
    known = incident.timed or incident.sounding or turn.now < turn.live.interrupted_until
    return known and turn.now - _last_call(incident) <= SAME_INCIDENT_S


def _last_call(incident: Incident) -> float:
    return max(incident.radio_at or 0, incident.noticed_at or 0)


def _also(turn: Turn, episode: Episode, source: Source) -> None:
    for incident in turn.state.incidents:
        if incident.radio_at == episode.began:
            turn.record(Alert(source), incident)


def _judge(turn: Turn, episode: Episode) -> None:
    """A muted radio is silent all month, so a part shows that it is deaf only by missing what the other caught."""
    episode.judged = True
    if turn.site.has_audio and episode.tone_at is None:
        turn.state.findings["audio"] = Fault("audio", "Audio missed the last alert. Check its lead and volume.", True)
    if turn.site.has_light and not episode.light:
        turn.state.findings["light"] = Fault("light", "Light pickup missed the last alert. Check its seat.", True)
