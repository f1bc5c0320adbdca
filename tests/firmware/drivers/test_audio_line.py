"""The audio line on real PortAudio, with PulseAudio in place of the card."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile

from bench import radio_sounds as sounds
from firmware.config import Audio
from firmware.core.signals import AudioLevel, Learnt, PartHealth, ToneHeard
from firmware.drivers import sound_card
from firmware.drivers.audio_line import AudioLine
from tests.pulse import Pulse
from tests.rig import until

BEEP = sounds.beeps(1010, 270, 230)
WELL = PartHealth("audio")


@pytest.fixture
def pulse(tmp_path, monkeypatch):
    pulse = Pulse(tmp_path, channels=2)
    for name, value in pulse.environment.items():
        monkeypatch.setenv(name, value)
    yield pulse
    pulse.kill()


@pytest.fixture
def start():
    lines = []

    def start(tones=(), line_out=None, **audio):
        signals, settings = [], Audio(**{"device": "pulse"} | audio)
        lines.append(AudioLine(tones, lambda: sound_card.open_capture(settings), line_out, signals.append))
        lines[-1].start()
        return lines[-1], signals

    yield start
    for line in lines:
        line.close()


def send(pulse, samples, gains=(1, 1)):
    soundfile.write(pulse.folder / "sound.wav", np.outer(samples, gains), sounds.RATE)
    assert pulse.play(pulse.folder / "sound.wav").wait(60) == 0


def alert(pulse, gains=(1, 1)):
    send(pulse, sounds.padded(sounds.play(BEEP * 8), before=0.3, after=0.3), gains)


def of(kind, signals):
    return [each for each in signals if isinstance(each, kind)]


def well(signals):
    return until("the line is well", lambda: of(PartHealth, signals)[-1:] == [WELL], 60)


def test_a_stalled_card_is_a_fault_that_mends_itself(pulse, start):
    line, signals = start([sounds.tone(BEEP, 3)])
    well(signals)
    pulse.process.send_signal(signal.SIGSTOP)
    until("the fault", lambda: "stalled" in (signals[-1].problem or ""))
    before = line.progress
    until("the watchdog is still fed", lambda: line.progress > before)
    pulse.process.send_signal(signal.SIGCONT)
    well(signals)
    alert(pulse)
    assert until("the alert", lambda: of(ToneHeard, signals)) == [ToneHeard("open-net")]


def test_an_unplugged_card_is_a_fault_until_it_is_back(pulse, start):
    _, signals = start()
    well(signals)
    pulse.kill()
    assert len(until("the fault", lambda: signals[-1].problem)) <= 60
    pulse.start()
    well(signals)


def test_the_chosen_channel_is_heard_and_the_other_is_not(pulse, start):
    heard = {channel: start(channel=channel)[1] for channel in ("left", "right", "both")}
    for signals in heard.values():
        well(signals)
    alert(pulse, gains=(0, 1))
    until("the alert", lambda: of(ToneHeard, heard["right"]) and of(ToneHeard, heard["both"]))
    assert not of(ToneHeard, heard["left"])


def test_a_lesson_meters_learns_once_and_is_then_listened_for(pulse, start):
    line, signals = start([sounds.tone([(2000, 2000)])])
    well(signals)
    line.lesson(True)
    alert(pulse)
    (learnt,) = until("the outcome", lambda: of(Learnt, signals))
    assert learnt.detail.startswith("1010 Hz")
    assert max(level.dbfs for level in of(AudioLevel, signals)) == pytest.approx(-20, abs=2)
    assert not of(ToneHeard, signals)
    line.lesson(False)
    line.listen_for([learnt.tone])
    alert(pulse)
    assert until("the alert", lambda: of(ToneHeard, signals)) == [ToneHeard("open-net")]


def test_what_was_recorded_comes_out_of_the_speaker(pulse, start):
    line, signals = start(line_out=lambda pcm, rate: sound_card.play("pulse", pcm, rate))
    well(signals)
    line.record()
    send(pulse, sounds.corpus(sounds.SPEECH)[: 2 * sounds.RATE])
    until("speech is kept", lambda: line.recorded_s > 1.5)
    line.lesson(True, learn=False)
    until("the line is silent", lambda: any(level.dbfs < -80 for level in of(AudioLevel, signals)))
    signals.clear()
    line.replay()
    until("the replay comes back down the line", lambda: any(level.dbfs > -25 for level in of(AudioLevel, signals)))
    line.forget()
    assert (line.recorded_s, line.replaying) == (0, False)


def test_no_card_is_taken_by_accident(pulse):
    with pytest.raises(OSError, match='No free sound card "no such card"') as refusal:
        sound_card.open_capture(Audio(device="no such card"))
    assert "'pulse'" in refusal.value.__notes__[0]
    with pytest.raises(OSError, match="sound cards match"):
        sound_card.open_capture(Audio(device="ul"))  # "pulse" and "default"


def test_without_portaudio_the_fault_says_what_to_install(tmp_path, monkeypatch, start):
    (tmp_path / "sounddevice.py").write_text("raise OSError('PortAudio library not found')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    _, signals = start()
    assert "libportaudio2" in until("the fault", lambda: signals)[0].problem


def test_listen_meters_the_live_line_and_its_child_dies_with_it_even_when_stalled(pulse):
    command = [Path(sys.executable).with_name("opennet"), "listen", "--device", "pulse"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as listen:
        try:
            assert "48000 Hz" in listen.stderr.readline()
            assert "dBFS" in listen.stderr.readline()
            child = Path("/proc", Path(f"/proc/{listen.pid}/task/{listen.pid}/children").read_text().strip())
            assert "numpy" not in (child / "maps").read_text()
            os.kill(pulse.process.pid, signal.SIGSTOP)
        finally:
            listen.kill()
    until("the child is gone", lambda: not child.exists() or not (child / "cmdline").read_text())
