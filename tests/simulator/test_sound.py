import io
import time

import numpy as np
import pytest
import soundfile

from simulator import sound
from simulator.radio import USUAL_TONE, DeskRadio
from tests.rig import until


def wav(rate, channels=1, subtype="PCM_16", seconds=0.7, kind="WAV"):
    file, tone = io.BytesIO(), 0.5 * np.sin(2 * np.pi * 1000 * np.arange(round(rate * seconds)) / rate)
    soundfile.write(file, np.tile(tone[:, None], channels), rate, subtype, format=kind)
    return file.getvalue()


@pytest.mark.parametrize(
    "form",
    [
        (8000, 1, "ULAW"),
        (11025, 1, "PCM_U8"),
        (16000, 1, "PCM_16"),
        (44100, 2, "PCM_24", 0.7, "WAVEX"),
        (48000, 2, "PCM_32"),
        (96000, 1, "FLOAT"),
    ],
)
def test_any_usual_wav_keeps_its_pitch_length_and_level(form):
    samples = np.frombuffer(sound.decode(wav(*form)), "<i2") / 32768
    assert len(samples) / sound.RATE == pytest.approx(0.7, abs=0.001)
    assert np.abs(np.fft.rfft(samples, sound.RATE)).argmax() == 1000
    assert samples.std() == pytest.approx(0.5 / 2**0.5, rel=0.02)


@pytest.mark.parametrize("file, words", [((8000, 1, "PCM_16", 0), "no sound"), ((100,), "100 Hz")])
def test_an_impossible_wav_is_explained(file, words):
    with pytest.raises(ValueError, match=words):
        sound.decode(wav(*file))


def test_what_is_played_comes_down_the_line_whole_and_no_sooner_than_real_time():
    card, played = sound.SoundCard(), sound.decode(wav(48000, seconds=0.25))
    capture, began, heard = card.open(), time.monotonic(), bytearray()
    card.play(played)
    until("the sound", lambda: heard.extend(capture.read(1)) or played in heard)
    assert time.monotonic() - began >= 0.25


def test_a_card_that_was_pulled_stalls_and_has_to_be_opened_again():
    card = sound.SoundCard()
    capture = card.open()
    card.plug(False)
    with pytest.raises(OSError, match="USB"):
        card.open()
    card.plug(True)
    assert (capture.read(0.15), len(card.open().read(1))) == (b"", 9600)


def test_the_radio_flashes_and_repeats_its_tones_until_the_handset_is_lifted():
    card, edges = sound.SoundCard(), []
    radio = DeskRadio(USUAL_TONE, 0.3, card, edges.append)
    radio.alert()
    until("two repeats and a second flash", lambda: len(card.clips) >= 3 and edges[:3] == [True, False, True])
    radio.lift_handset()
    until("nothing more is due", lambda: not radio._running)
    assert (edges[-1], radio.alerting) == (False, False)


def test_a_joined_recording_is_played_whole_and_a_cut_one_not_at_all():
    joined = wav(4000) + wav(22050, 2, "VORBIS", kind="OGG") + wav(44100, 1, None, kind="MP3")
    assert len(sound.decode(joined)) / 2 / sound.RATE == pytest.approx(2.1, abs=0.01)
    with pytest.raises(ValueError, match=r"not played: damaged or cut short. Only the first 0.5 s"):
        sound.decode(wav(8000)[:8044])
