"""Makes the sounder, the lamp, the display and the audio line agree with the rules. None of it waits for a part."""

from functools import partial

from firmware.core import reminders
from firmware.core.state import RadioTest
from firmware.core.turn import Alerted, Play, Replay, Turn
from firmware.drivers.audio_line import AudioLine
from firmware.drivers.gpio import GpioPanel
from firmware.drivers.oled import Oled
from firmware.drivers.sounder import OUTPUTS
from firmware.ui import pixels
from firmware.ui.screen import Screen


class Outputs:
    def __init__(self, panel: GpioPanel, oled: Oled, audio: AudioLine) -> None:
        self._panel, self._oled, self._audio = panel, oled, audio
        self._levels: tuple[bool, bool, str | None] | None = None
        self._lesson: RadioTest | None = None
        self._shown: Screen | None = None

    def carry_out(self, effect: Play | Alerted | Replay, turn: Turn) -> None:
        match effect:
            case Play(sound):
                self._panel.play(sound)
            case Alerted(by_radio):
                self._oled.wake()
                if by_radio and turn.site.has_speaker:
                    self._audio.record()
            case Replay(on):
                (self._audio.replay if on else self._audio.stop_replay)()

    def follow(self, turn: Turn) -> None:
        live, in_a_net = turn.live, bool(turn.state.incidents)
        wanted = reminders.wants_someone(turn)
        exercised = next((part for part in OUTPUTS if live.guided and live.guided.step == part), None)
        if (wanted, in_a_net, exercised) != self._levels:
            self._levels = wanted, in_a_net, exercised
            self._panel.attention(wanted)
            self._panel.exercise(exercised)
            if not in_a_net:
                self._audio.forget()
        if live.radio_test is not self._lesson:
            self._lesson = live.radio_test
            self._audio.lesson(bool(self._lesson), learn=bool(self._lesson and self._lesson.learn))

    def show(self, screen: Screen) -> bool:
        """Whether it differs from the one before."""
        if screen == self._shown:
            return False
        self._shown = screen
        self._oled.show(partial(pixels.draw, screen), screen.dim)
        return True
