"""The radio's audio line: listens, learns, keeps the announcement, and says when the sound card has failed.

Silence is no fault, since a muted radio is silent all month. Only the absence of samples is.
"""

from __future__ import annotations

import contextlib
import logging
import math
import os
import threading
import time
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from firmware.core.signals import AudioLevel, Learnt, PartHealth, Post, ToneHeard
from firmware.core.tones import Tone
from firmware.drivers.sound_card import Capture

if TYPE_CHECKING:  # these import numpy, which the worker does in its own time
    from firmware.radio.announcement import Announcement
    from firmware.radio.lesson import Lesson
    from firmware.radio.spectra import Floats

_log = logging.getLogger(__name__)

_STALL_S = 4.0
_RETRY_S = 2.0
_LESSON_S = 60  # with no alert by then, the lesson ends with the reason
_REPLAY_PIECES = 3  # handed to the speaker at a time: how soon a replay stops


class AudioLine:
    """Each request is a new object in an attribute, which the worker notices at its next block: nothing waits."""

    def __init__(
        self,
        tones: Sequence[Tone],
        line_in: Callable[[], Capture],
        line_out: Callable[[bytes, int], None] | None,
        post: Post,
    ) -> None:
        self.progress = time.monotonic()
        self._tones = tuple(tones)
        self._line_in, self._line_out, self._post = line_in, line_out, post
        self._closing = threading.Event()
        self._worker = threading.Thread(target=self._run, name="audio", daemon=True)
        self._problems: dict[str, str | None] = {}
        self._class: _Class | None = None
        self._tape: list[Announcement] | None = None  # empty until the first samples tell the rate
        self._replay_over = threading.Event()
        self._replay_over.set()
        self._speaker = threading.Lock()

    def start(self) -> None:
        self.progress = time.monotonic()
        self._worker.start()

    def close(self) -> None:
        self._closing.set()
        self.forget()
        if self._worker.is_alive():
            self._worker.join(3)

    def listen_for(self, tones: Sequence[Tone]) -> None:
        self._tones = tuple(tones)

    def lesson(self, on: bool, learn: bool = True) -> None:
        """While on, posts Level four times a second and, with `learn`, one Learnt: at the latest after a minute."""
        self._class = _Class(self._post, learn) if on else None

    def record(self) -> None:
        """Starts anew to keep what is said."""
        self.stop_replay()
        self._tape = []

    def forget(self) -> None:
        self.stop_replay()
        self._tape = None

    @property
    def recorded_s(self) -> float:
        tape = self._tape
        return tape[0].seconds if tape else 0.0

    @property
    def replaying(self) -> bool:
        return not self._replay_over.is_set()

    def replay(self) -> None:
        """Plays the announcement from its start, if there is one and a speaker."""
        self.stop_replay()
        if (tape := self._tape) and self._line_out:
            self._replay_over = threading.Event()
            arguments = self._line_out, tape[0], self._replay_over
            threading.Thread(target=self._play, args=arguments, name="replay", daemon=True).start()

    def stop_replay(self) -> None:
        self._replay_over.set()

    def _play(self, line_out: Callable[[bytes, int], None], said: Announcement, over: threading.Event) -> None:
        with self._speaker:
            try:
                at = 0
                while not over.is_set() and (pieces := said.pieces[at : at + _REPLAY_PIECES]):
                    line_out(b"".join(pieces), said.rate)
                    self._report("speaker", None)
                    at += len(pieces)
            except Exception as error:
                self._report("speaker", error)
            over.set()

    def _run(self) -> None:
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # read as numpy loads; its idle threads cost memory
        while not self._closing.is_set():
            try:
                with contextlib.closing(self._open()) as capture:
                    self._listen(capture)
            except Exception as error:
                self._report("audio", error)
            self.progress = time.monotonic()
            self._closing.wait(_RETRY_S / 2)
            self.progress = time.monotonic()
            self._closing.wait(_RETRY_S / 2)

    def _open(self) -> Capture:
        """A card may take seconds to refuse. That is the card's failure, so the watchdog is fed meanwhile."""
        opened = threading.Event()

        def wait() -> None:
            for _ in range(20):  # longer than any open that still has its own time limit
                self.progress = time.monotonic()
                if opened.wait(0.5):
                    return

        threading.Thread(target=wait, name="audio-open", daemon=True).start()
        try:
            import firmware.radio.listener  # noqa: F401  (slow, so done before samples start to queue)

            return self._line_in()
        finally:
            opened.set()

    def _listen(self, capture: Capture) -> None:
        import numpy as np

        from firmware.radio.announcement import Announcement
        from firmware.radio.listener import Listener

        tones = self._tones
        listener = Listener(tones, capture.rate)
        heard_at = time.monotonic()
        while not self._closing.is_set():
            pcm = capture.read(0.5)
            self.progress = time.monotonic()
            if not pcm:
                if self.progress - heard_at > _STALL_S:
                    raise OSError("The sound card has stalled. Check its USB plug.")
                continue
            heard_at = self.progress
            if tones != self._tones:
                tones = self._tones
                listener = Listener(tones, capture.rate)
            samples = np.frombuffer(pcm, np.int16) * np.float32(1 / 32768)
            for alert in listener.feed(samples):
                self._post(ToneHeard(alert.name))
            self._report("audio", None)
            if lesson := self._class:
                lesson.feed(samples, capture.rate)
            if (tape := self._tape) is not None:
                if not tape:
                    tape.append(Announcement(capture.rate))
                if tape[0].rate == capture.rate:
                    tape[0].feed(samples)

    def _report(self, part: str, error: Exception | None) -> None:
        """Posts and logs changes only, so that a card that stays away writes nothing more."""
        problem = "Audio failed. See the log." if error else None
        if isinstance(error, OSError):
            problem = error.strerror or str(error) or problem
        if self._problems.get(part, "") != problem:
            self._problems[part] = problem
            if error:
                notes = " ".join(getattr(error, "__notes__", ()))
                _log.warning("%s: %s %s", part, error, notes, exc_info=None if isinstance(error, OSError) else error)
            self._post(PartHealth(part, problem))


class _Class:
    """One lesson at the panel: its level meter, and its learning until there is an outcome."""

    def __init__(self, post: Post, learn: bool) -> None:
        self._post, self._learning = post, learn
        self._lesson: Lesson | None = None
        self._rate = self._count = self._metered = 0
        self._peak = 0.0

    def feed(self, samples: Floats, rate: int) -> None:
        if rate != self._rate:
            self._rate, self._count, self._metered, self._lesson = rate, 0, 0, None
        self._count += len(samples)
        self._peak = max(self._peak, float(samples.max() - samples.min()) / 2)  # DC is no signal
        if (quarters := self._count * 4 // rate) > self._metered:
            self._post(AudioLevel(20 * math.log10(max(self._peak, 1 / 32768))))
            self._metered, self._peak = quarters, 0.0
        if self._learning and (learnt := self._learn(samples)):
            self._learning, self._lesson = False, None
            self._post(learnt)

    def _learn(self, samples: Floats) -> Learnt | None:
        from firmware.radio.lesson import Lesson

        self._lesson = self._lesson or Lesson(self._rate)
        learnt = self._lesson.feed(samples)
        return learnt or (self._lesson.finish() if self._count > _LESSON_S * self._rate else None)
