"""A spectrogram of a whole stream, with its alerts marked. Columns merge as it grows, so memory stays flat."""

from collections.abc import Sequence

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from firmware.radio.evidence import Detection
from firmware.radio.spectra import BIN_HZ, BINS, FRAME_MS, SHORT_MS, Decimator, Floats, Spectrogram

_WIDTH, _HEIGHT = 1200, 2 * BINS
_LEFT, _TOP, _RIGHT, _BOTTOM = 70, 64, 30, 34
_RANGE_DB = 70
_COLOURS = np.array([(8, 10, 30), (40, 50, 120), (150, 60, 130), (245, 130, 60), (255, 250, 200)])
_MARK = (0, 160, 90)
_TICKS_S = (0.1, 0.2, 0.5, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 14400, 86400)


class Plot:
    def __init__(self, rate: int, channels: int) -> None:
        decimators = [Decimator(rate) for _ in range(channels)]
        self._channels = [(decimator, Spectrogram(decimator.rate, SHORT_MS)) for decimator in decimators]
        self._columns = np.zeros((2 * _WIDTH, BINS), np.float32)
        self._each = 1  # frames in a column
        self._frames = 0

    def feed(self, block: Floats) -> None:
        """`block` is [channel, sample]. The loudest channel shows."""
        sides = zip(self._channels, block, strict=True)
        spectra = np.max([spectrogram.feed(decimator.feed(side)) for (decimator, spectrogram), side in sides], axis=0)
        while self._frames + len(spectra) > self._each * len(self._columns):
            self._columns[:_WIDTH] = np.maximum(self._columns[::2], self._columns[1::2])
            self._columns[_WIDTH:] = 0
            self._each *= 2
        columns, firsts = np.unique((self._frames + np.arange(len(spectra))) // self._each, return_index=True)
        if len(spectra):
            self._columns[columns] = np.maximum(self._columns[columns], np.maximum.reduceat(spectra, firsts))
        self._frames += len(spectra)

    def draw(self, title: str, alerts: Sequence[Detection]) -> Image.Image:
        seconds = max(1, self._frames) * FRAME_MS / 1000
        picture = Image.new("RGB", (_LEFT + _WIDTH + _RIGHT, _TOP + _HEIGHT + _BOTTOM), "white")
        picture.paste(self._spectrogram(), (_LEFT, _TOP))
        pen, font = ImageDraw.Draw(picture), ImageFont.load_default(14)
        found = f"{len(alerts) or 'no'} alert{'s' * (len(alerts) > 1)}"
        pen.text((_LEFT, 10), f"{title}: {found}. Green runs from an alert's start to the decision.", "black", font)
        for hz in range(500, 3500, 500):
            y = _TOP + _HEIGHT * (1 - (hz / BIN_HZ + 0.5) / BINS)
            pen.line((_LEFT - 4, y, _LEFT, y), "black")
            pen.text((_LEFT - 7, y), f"{hz} Hz", "black", font, anchor="rm")
        tick = next((tick for tick in _TICKS_S if seconds / tick <= 14), seconds / 10)
        for at in np.arange(0, seconds, tick).tolist():
            x, y = _LEFT + _WIDTH * at / seconds, _TOP + _HEIGHT
            pen.line((x, y, x, y + 4), "black")
            pen.text((x, y + 8), f"{at:g} s" if tick < 30 else f"{at / 60:g} min", "black", font, anchor="mt")
        free = 0.0  # where the last label ended
        for alert in alerts:
            left, right = (_LEFT + _WIDTH * min(1, at / seconds) for at in (alert.start, alert.decided))
            pen.rectangle((left, _TOP, right + 1, _TOP + _HEIGHT), outline=_MARK, width=2)
            pen.rectangle((left, _TOP - 8, right + 1, _TOP), _MARK)
            width = pen.textlength(alert.name, font)
            if (x := min(left, picture.width - width - 2)) > free:
                pen.text((x, _TOP - 12), alert.name, "black", font, anchor="ls")
                free = x + width + 6
        return picture

    def _spectrogram(self) -> Image.Image:
        decibels = 10 * np.log10(self._columns[: max(1, -(-self._frames // self._each))].T[::-1] + 1e-12)
        shades = np.clip(1 + (decibels - max(float(decibels[:-4].max()), -50)) / _RANGE_DB, 0, 1)  # DC aside
        stops = np.linspace(0, 1, len(_COLOURS))
        pixels = np.stack([np.interp(shades, stops, part).astype(np.uint8) for part in _COLOURS.T], axis=-1)
        return Image.fromarray(pixels).resize((_WIDTH, _HEIGHT), Image.Resampling.BOX)
