"""Recordings as phones, browsers and scanners leave them."""

import contextlib
import io
import os
import shutil
import struct
import sys
import threading
import tracemalloc
from functools import cache

import av
import numpy as np
import pytest
import soundfile

from firmware.drivers.audio_file import Recording, RecordingError

# FFmpeg's names for the container and the codec, and the container's options.
FORMS = {
    "wav": ("wav", "pcm_s16le", {}),
    "adpcm": ("wav", "adpcm_ima_wav", {}),
    "rf64": ("wav", "pcm_s24le", {"rf64": "always"}),
    "aiff": ("aiff", "pcm_s16be", {}),
    "flac": ("flac", "flac", {}),
    "mp3": ("mp3", "libmp3lame", {}),
    "bare mp3": ("mp3", "libmp3lame", {"write_xing": "0", "id3v2_version": "0"}),
    "ogg": ("ogg", "libopus", {"page_duration": "200000"}),
    "m4a": ("ipod", "aac", {}),
    "browser mp4": ("mp4", "aac", {"movflags": "empty_moov+default_base_moof", "frag_duration": "500000"}),
    "browser webm": ("webm", "libopus", {"live": "1", "cluster_time_limit": "500"}),
    "aac": ("adts", "aac", {}),
}
NEED_FFMPEG = ("m4a", "browser mp4", "browser webm", "aac")
EACH = [(form, decoder) for form in FORMS for decoder in (("pyav", "ffmpeg") if form in NEED_FFMPEG else ("none",))]


@cache
def made(form, rate=16000, gains=(1,), hz=1000, tracks=1):
    """Four seconds of a tone."""
    container, codec, options = FORMS[form]
    samples = np.outer(gains, 0.3 * np.sin(2 * np.pi * hz * np.arange(4 * rate) / rate)).astype(np.float32)
    file, layout = io.BytesIO(), "mono" if len(gains) == 1 else "stereo"
    with av.open(file, "w", container, options=options) as output:
        for stream in [output.add_stream(codec, rate, layout=layout) for _ in range(tracks)]:
            frame = av.AudioFrame.from_ndarray(samples, "fltp", layout)
            frame.sample_rate, frame.pts = rate, 0
            output.mux(stream.encode(frame) + stream.encode(None))
    return file.getvalue()


@pytest.fixture
def read(tmp_path, monkeypatch):
    """Gives the samples, their rate, and the error if there was one."""

    def read(data, decoder="none", past_damage=True):
        if decoder == "ffmpeg" and not shutil.which("ffmpeg"):
            pytest.skip("needs Debian's ffmpeg")
        if decoder != "pyav":
            monkeypatch.setitem(sys.modules, "av", None)
        if decoder != "ffmpeg":
            monkeypatch.setenv("PATH", str(tmp_path))
        (path := tmp_path / "a: recording").write_bytes(data)
        blocks, rate, said = [], 1, ""
        try:
            with contextlib.closing(Recording(path)) as recording:
                rate = recording.rate
                blocks.extend(recording.blocks(past_damage))
        except RecordingError as error:
            said = str(error)
        return np.hstack(blocks or [np.zeros((1, 0))]), rate, said

    return read


def seconds(samples, rate, said):
    assert not said
    return samples.shape[1] / rate


@pytest.mark.parametrize(("form", "decoder"), EACH)
def test_joined_recordings_are_read_to_the_end_through_changes_of_rate_and_channels(read, form, decoder):
    samples, rate, said = read(made(form) + made(form, 48000, (1, -1), 2000) + made(form, 8000, hz=500), decoder)
    assert seconds(samples, rate, said) == pytest.approx(12, abs=0.5)
    for at, hz in ((1, 1000), (6, 2000), (10, 500)):
        second = samples[0, at * rate : (at + 1) * rate]
        assert np.abs(np.fft.rfft(second)).argmax() == hz
        assert 0.14 < second.std() < 0.24


def test_recordings_of_different_formats_may_be_joined(read):
    forms = ("wav", "m4a", "mp3", "flac", "ogg", "browser webm")
    assert seconds(*read(b"".join(map(made, forms)), "pyav")) == pytest.approx(24, abs=0.3)


@pytest.mark.parametrize("spoil", ["cut", "hole"])
@pytest.mark.parametrize(("form", "decoder"), EACH)
def test_a_recording_that_was_read_in_part_says_how_much(read, form, decoder, spoil):
    data = made(form)
    half, lost = len(data) // 2 + 5, len(data) // 5
    if spoil == "cut" and form not in ("bare mp3", "aac"):  # nothing tells a cut stream from a shorter one
        data = data[:half]
    else:
        data = data[:half] + (b"" if FORMS[form][0] in ("wav", "aiff") else bytes(lost)) + data[half + lost :]
    samples, rate, said = read(data, decoder)
    assert "damaged" in said
    assert not samples.size or f" {samples.shape[1] / rate:.1f} s " in said


@pytest.mark.parametrize(("form", "decoder"), [("mp3", "none"), ("ogg", "none"), ("aac", "pyav")])
def test_what_follows_damage_is_given_only_when_asked_for(read, form, decoder):
    data = bytearray(made(form) + made(form, hz=2000))
    data[len(data) // 4 : len(data) // 4 + 1600] = bytes(1600)
    samples, rate, said = read(data, decoder)
    assert np.abs(np.fft.rfft(samples[0, -rate:])).argmax() == 2000 and "with a gap at" in said
    samples, rate, said = read(data, decoder, past_damage=False)
    assert samples.shape[1] / rate < 3 and "Only the first" in said


@pytest.mark.parametrize("decoder", ["pyav", "ffmpeg"])
def test_an_aac_stream_may_begin_midway_and_a_gap_between_its_frames_is_noticed(read, decoder):
    assert seconds(*read(made("aac")[100:], decoder)) == pytest.approx(4, abs=0.15)
    assert "with a gap at 4." in read(made("aac") + bytes(3000) + made("aac"), decoder)[2]


@pytest.mark.parametrize("size", [0, 1000, 0x7FFFFFFF, 0xFFFFFFFF])
def test_a_wav_whose_sizes_were_never_mended_is_read_whole(read, size):
    data = bytearray(made("wav"))
    struct.pack_into("<I", data, 4, min(size + 36, 0xFFFFFFFF))
    struct.pack_into("<I", data, data.index(b"data") + 4, size)
    assert seconds(*read(data)) == 4
    assert seconds(*read(data * 2)) == 8


@pytest.mark.parametrize("length", [0, 1000])
def test_a_flac_with_a_wrong_length_is_read_whole(read, length):
    assert seconds(*read(made("flac")[:22] + length.to_bytes(4) + made("flac")[26:])) == 4


def test_an_aiff_that_is_longer_than_it_says_is_not_taken_for_whole(read):
    data = bytearray(made("aiff"))
    struct.pack_into(">I", data, data.index(b"SSND") + 4, 16008)
    assert "longer than its header says. Only the first 0.5 s" in read(data)[2]


def test_an_mp3_of_varying_bit_rate_is_read_whole_from_any_point(read):
    file, noise = io.BytesIO(), np.random.default_rng(1).uniform(-0.5, 0.5, 44100)
    soundfile.write(file, np.append(noise, np.zeros(9 * 44100)), 44100, format="MP3", bitrate_mode="VARIABLE")
    for start in (100, 417, 1001):
        assert seconds(*read(file.getvalue()[start:])) == pytest.approx(10, abs=0.15)


@pytest.mark.parametrize("form", ["wav", "mp3", "bare mp3", "ogg", "flac"])
def test_titles_and_pictures_are_neither_sound_nor_damage(read, form):
    picture = b"ID3\3\0\0\0\1\0\0" + made("wav")[: 1 << 14]
    tagged = picture + made(form) + b"TAG".ljust(128, b"x")
    assert seconds(*read(tagged)) == seconds(*read(made(form)))


@pytest.mark.parametrize("decoder", ["pyav", "ffmpeg"])
def test_every_sound_track_is_read(read, decoder):
    assert seconds(*read(made("m4a", tracks=2), decoder)) == pytest.approx(8, abs=0.2)


@pytest.mark.parametrize(("form", "name"), [("m4a", "M4A"), ("browser webm", "WebM"), ("aac", "AAC")])
def test_with_no_decoder_the_format_and_the_cure_are_named(read, form, name):
    said = read(made(form))[2]
    assert name in said and "apt install ffmpeg" in said


@pytest.mark.parametrize("decoder", ["pyav", "ffmpeg"])
def test_a_playlist_opens_no_other_file(read, tmp_path, decoder):
    (tmp_path / "other.wav").write_bytes(made("wav"))
    assert "not audio" in read(b"ffconcat version 1.0\nfile other.wav\n", decoder)[2]


@pytest.mark.parametrize("form", ["running wav", "m4a"])
def test_a_pipe_is_read(tmp_path, form):
    data = made(form.split()[-1]).replace(b"data" + (128_000).to_bytes(4, "little"), b"data\xff\xff\xff\xff")
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=[data], daemon=True).start()
    with contextlib.closing(Recording(pipe)) as recording:
        assert sum(block.shape[1] for block in recording.blocks()) / 16000 == pytest.approx(4, abs=0.1)


@pytest.mark.parametrize("form", ["wav", "bare mp3", "aac"])
def test_a_long_recording_is_never_held_whole(tmp_path, form):
    (path := tmp_path / "long").write_bytes(made(form, 48000) * 30)
    tracemalloc.start()
    with contextlib.closing(Recording(path)) as recording:
        given = sum(block.nbytes for block in recording.blocks())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10_000_000 < given / 2
