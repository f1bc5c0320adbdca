"""A tone pattern in writing: as TOML for the settings, and in words for the screen."""

import json

from firmware.core.tones import Step, Tone, dtmf_key

_SCREEN_CHARACTERS = 69


def to_toml(tone: Tone) -> str:
    """The [[radio.tones]] entry, ending in a newline."""
    name = json.dumps(tone.name, ensure_ascii=False).replace("\x7f", "\\u007f")
    steps = [_table(step) for step in tone.steps]
    listed = ", ".join(steps) if len(steps) <= 3 else "".join(f"\n    {step}," for step in steps) + "\n"
    return f"[[radio.tones]]\nname = {name}\nsteps = [{listed}]\nrepeat = {tone.repeat}\n"


def describe(tone: Tone) -> str:
    """Such as "1010 Hz 270 ms, gap 230 ms, 4 times", in under 70 characters."""
    times = f", {tone.repeat} times" if tone.repeat > 1 else ""
    whole = ", ".join(f"{_pitch(step)} {_length(step.ms)}" for step in tone.steps) + times
    if keys := _keys(tone):
        gap = f", gaps of {_length(tone.steps[1].ms)}" if not tone.steps[1].pitches else ""
        return f"DTMF {keys}, digits of {_length(tone.steps[0].ms)}{gap}{times}"
    if len(whole) <= _SCREEN_CHARACTERS:
        return whole
    pitches = [hz for step in tone.steps for hz in step.pitches]
    count, ms = sum(bool(step.pitches) for step in tone.steps), sum(step.ms for step in tone.steps)
    span = "-".join(dict.fromkeys(f"{hz:.0f}" for hz in (min(pitches), max(pitches))))
    return f"{count} tones of {span} Hz in {_length(ms)}{times}"


def _keys(tone: Tone) -> str:
    """The digits, if the pattern is a DTMF code."""
    keys = [dtmf_key(step.pitches) for step in tone.steps if step.pitches]
    return "".join(keys) if 1 < len(keys) <= 16 and all(keys) else ""


def _table(step: Step) -> str:
    pitches = ", ".join(f"{hz:g}" for hz in step.pitches)
    hz = ("", f"hz = {pitches}, ", f"hz = [{pitches}], ")[len(step.pitches)]
    return f"{{ {hz}ms = {step.ms:g} }}"


def _pitch(step: Step) -> str:
    return "+".join(f"{hz:.0f}" for hz in step.pitches) + " Hz" if step.pitches else "gap"


def _length(ms: float) -> str:
    return f"{ms:.0f} ms" if ms < 1000 else f"{ms / 1000:.1f} s"
