"""`opennet listen` and `opennet learn`, on files."""

import json

import numpy as np
import pytest
import soundfile
from PIL import Image

from bench.radio_sounds import beeps, padded, play
from firmware.cli import main
from firmware.drivers.audio_file import Recording


@pytest.fixture
def opennet(capfd):
    return lambda *arguments: (main([str(argument) for argument in arguments]), *capfd.readouterr())


def record(path, rate=8000, subtype=None, gains=(1,), hz=1010):
    soundfile.write(path, np.outer(padded(play(beeps(hz, 270, 230, 8), rate), rate), gains), rate, subtype)
    return path


@pytest.mark.parametrize(
    ("name", "rate", "subtype", "gains"),
    [
        ("a.wav", 8000, "ULAW", [1]),
        ("a.wav", 11025, "PCM_U8", [1]),
        ("a.wav", 96000, "FLOAT", [0, 1]),
        ("a.flac", 44100, "PCM_24", [1, -1]),
        ("a.mp3", 22050, None, [1, 0]),
        ("a.ogg", 48000, None, [1]),
    ],
)
def test_what_is_learnt_from_any_file_is_then_heard_in_it(tmp_path, opennet, name, rate, subtype, gains):
    file, settings = record(tmp_path / name, rate, subtype, gains), tmp_path / "tones.toml"
    status, entry, said = opennet("learn", file, "--name", "county")
    assert (status, entry.splitlines()[0]) == (0, "[[radio.tones]]")
    assert "1010 Hz" in said and "recognised" in said
    settings.write_text(entry)
    status, lines, _ = opennet("listen", file, "--config", settings, "--json")
    assert json.loads(lines) == {"name": "county", "start": pytest.approx(1, 0.05), "decided": pytest.approx(3, 0.05)}


def test_taught_it_hears_only_its_own_pattern(tmp_path, opennet):
    settings, other = tmp_path / "unit.toml", record(tmp_path / "other.wav", hz=1500)
    hospital = '[hospital]\nid = "UCMC"\nname = "University"\nregion = "cincinnati"\n'
    settings.write_text(hospital + opennet("learn", record(tmp_path / "own.wav"))[1])
    assert opennet("listen", other, "--config", settings, "--json") == (0, "", "")
    assert "pulsed" in opennet("listen", other)[1]


def test_silence_teaches_nothing_and_prints_no_entry(tmp_path, opennet):
    status, entry, said = opennet("learn", record(tmp_path / "a.wav", gains=[0]))
    assert (status, entry) == (1, "")
    assert "silence" in said


@pytest.mark.parametrize("command", ["listen", "learn"])
@pytest.mark.parametrize(
    ("name", "spoil", "reason"),
    [
        ("a.wav", lambda data: b"", "empty"),
        ("a.wav", lambda data: data[:20], "damaged"),
        ("a.wav", lambda data: data[:44], "no sound"),
        ("a.wav", lambda data: data[:9000], "cut short"),
        ("a.flac", lambda data: data[:900], "damaged"),
        ("a.mp3", lambda data: data[:30] + bytes(3000), "damaged"),
        ("a.mp3", lambda data: data[: len(data) // 4], "cut short"),
        ("a.ogg", lambda data: b"<html>Not found</html>", "not audio"),
    ],
)
def test_a_damaged_file_gets_one_line(tmp_path, opennet, command, name, spoil, reason):
    file = record(tmp_path / name)
    file.write_bytes(spoil(file.read_bytes()))
    status, out, said = opennet(command, file)
    assert (status, out, said.count("\n")) == (2, "", 1)
    assert said.startswith(str(file)) and reason in said


def test_an_mp3_read_in_blocks_loses_nothing_at_the_joins(tmp_path):
    soundfile.write(tmp_path / "a.mp3", play([(1000, 10_000)], 22050), 22050)
    recording = Recording(tmp_path / "a.mp3")
    assert np.hstack(list(recording.blocks()))[0] == pytest.approx(soundfile.read(tmp_path / "a.mp3")[0], abs=1e-4)


def test_the_plot_marks_the_alert_where_it_is(tmp_path, opennet):
    assert opennet("listen", record(tmp_path / "a.wav"), "--plot", tmp_path / "a.png")[0] == 0
    pixels = np.array(Image.open(tmp_path / "a.png"))
    marked = np.flatnonzero((pixels == (0, 160, 90)).all(axis=2).any(axis=0))
    assert (marked[[0, -1]] - 70) / 1200 * 6 == pytest.approx([1, 2.83], abs=0.1)


def test_a_file_that_was_read_in_part_gives_its_alerts_and_never_says_no_alert(tmp_path, opennet):
    alert = record(tmp_path / "a.mp3").read_bytes()
    quiet = record(tmp_path / "b.mp3", gains=[0]).read_bytes()
    for data, alerts in ((quiet + bytes(3000) + alert, 1), (quiet + bytes(3000) + quiet, 0)):
        (tmp_path / "c.mp3").write_bytes(data)
        for options in ((), ("--seconds", 11)):
            status, out, said = opennet("listen", tmp_path / "c.mp3", *options)
            assert (status, out.count("\n")) == (2, alerts)
            assert "with a gap at 6.0 s" in said and "No alert" not in said
