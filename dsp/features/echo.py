"""Finds a delay pedal's echo in the cepstrum, and takes it out again, so that its repeats are not heard as notes.

B. P. Bogert, M. J. R. Healy and J. W. Tukey, "The quefrency alanysis of time series for echoes", Proceedings of the
Symposium on Time Series Analysis, 1963.

Only an exact copy shows there: a modulated or tape delay is left alone.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..core.analysis_clock import HOP, RATE
from ..core.types import Floats

_SIZE, _STEP = 32768, 96 * HOP
_SHORTEST, _LONGEST = RATE // 20, 3 * RATE // 4  # of a delay, in samples
_REACH = 12  # taps on each side of it, which follow the repeats' tone
_QUIETEST, _LOUDEST = 0.12, 0.8  # an echo's level. Past that, it is the same sample being played again
_MEMORY, _SIGHTINGS = 0.85, 3
_CELL = 1024

_EDGE = np.hanning(_SIZE // 4)[: _SIZE // 8]
_WINDOW = np.concatenate([_EDGE, np.ones(_SIZE - 2 * len(_EDGE)), _EDGE[::-1]]).astype(np.float32)
_TAPER, _CELL_WINDOW = np.hanning(2 * _REACH + 3)[1:-1] ** 0.5, np.hanning(_CELL).astype(np.float32)
_OVERLAP = 1 - np.arange(2 * _LONGEST + 4 * _REACH) / (0.88 * _SIZE)  # of the window with its echo, by delay


class Echo(NamedTuple):
    """Its repeats are ``taps`` of what entered the delay line: the sound itself, plus ``carried`` times them."""

    delay: int
    taps: Floats
    carried: float


def _around(cepstrum: Floats, delay: int) -> Floats:
    return np.asarray(cepstrum[delay - _REACH : delay + _REACH + 1] * _TAPER / _OVERLAP[delay], np.float32)


def _level(taps: Floats) -> float:
    """Its gain below 1.5 kHz, where the notes are."""
    return float(np.abs(np.fft.rfft(taps, 64)[1:7]).mean())


def _repeats_everything(audio: Floats, delay: int, level: float) -> bool:
    """Whether no strong partial is gone a delay later. A drum machine or a sampler repeats only some sounds.

    A partial that may itself be an echo is let off, since a pedal with no feedback repeats only once.
    """
    earlier, first, later = (
        np.abs(np.fft.rfft(sliding_window_view(part, _CELL)[::_CELL] * _CELL_WINDOW))[:, :128]
        for part in (audio[: -2 * delay], audio[delay:-delay], audio[2 * delay :])
    )
    played = (first > 0.15 * first.max()) & (first > 1.5 * level * earlier)
    return bool(np.sum(later[played] < 0.25 * level * first[played]) <= 0.1 * played.sum())


class EchoFinder:
    """``echo`` is that of the last few seconds of 16 kHz audio, if they have one."""

    def __init__(self) -> None:
        self.echo: Echo | None = None
        self._audio, self._fresh = np.zeros(_SIZE + _STEP, np.float32), 0
        self._mean, self._weight = np.zeros(len(_OVERLAP), np.float32), 0.0
        self._delay, self._sightings = 0, 0
        self._levels: Floats | None = None

    def hear(self, hop: Floats) -> None:
        """Take ``HOP`` samples. The two long transforms fall in different hops."""
        self._audio[_SIZE + self._fresh :][:HOP] = hop
        self._fresh += HOP
        if self._fresh == _STEP:
            self._audio[:_SIZE], self._fresh = self._audio[_STEP:], 0
            levels = np.abs(np.fft.rfft(self._audio[:_SIZE] * _WINDOW))
            self._levels = np.log(levels + np.float32(1e-5 * levels.max())) if levels.max() > 1e-2 else None
        elif self._levels is not None:
            self._weigh(np.asarray(2 * np.fft.irfft(self._levels)[: len(_OVERLAP)], np.float32))
            self._levels = None

    def _weigh(self, cepstrum: Floats) -> None:
        self._mean, self._weight = _MEMORY * self._mean + cepstrum, _MEMORY * self._weight + 1
        delay = _SHORTEST + int(np.argmax(self._mean[_SHORTEST:_LONGEST]))
        if abs(delay - self._delay) > 1:
            self._delay, self._sightings, self.echo = delay, 0, None
        taps, latest = _around(self._mean, self._delay) / self._weight, _around(cepstrum, self._delay)
        stands_out = cepstrum[delay] > 6 * cepstrum[delay - _SHORTEST // 2 : delay - _REACH].std()
        seen = stands_out and _QUIETEST < (level := _level(latest)) < _LOUDEST
        seen = seen and _repeats_everything(self._audio[:_SIZE], self._delay, level)
        self._sightings = min(self._sightings + 1, _SIGHTINGS) if seen else max(self._sightings - 1, 0)
        if self._sightings == _SIGHTINGS or (self.echo and self._sightings):
            self.echo = self._fitted(taps)
        else:
            self.echo = None

    def _fitted(self, taps: Floats) -> Echo:
        """The cepstrum at twice the delay tells how much the pedal feeds back."""
        taps = taps * np.float32(min(1, _LOUDEST / np.abs(np.fft.rfft(taps, 128)).max()))
        twice, second = np.convolve(taps, taps, "same"), _around(self._mean, 2 * self._delay) / self._weight
        return Echo(self._delay, taps, float(np.clip(second @ twice / (twice @ twice) - 0.5, -1, 0.5)))


class EchoCanceller:
    """Takes an echo out of 16 kHz audio, without any delay."""

    def __init__(self) -> None:
        self._line, self._end = np.zeros(4 * _LONGEST, np.float32), 2 * _LONGEST
        self._share, self._echo = 0.0, Echo(_SHORTEST, np.zeros(2 * _REACH + 1, np.float32), 0.0)

    def process(self, hop: Floats, echo: Echo | None) -> Floats:
        """Take ``HOP`` samples. The cancelling fades in and out, since a step would sound like a pick."""
        if self._end == len(self._line):
            self._line[: 2 * _LONGEST], self._end = self._line[2 * _LONGEST :], 2 * _LONGEST
        entering = self._line[self._end : self._end + HOP]
        entering[:] = hop
        self._end += HOP
        if not (echo or self._share):
            return hop
        self._echo, before = echo or self._echo, self._share
        self._share = min(1.0, before + 0.125) if echo else max(0.0, before - 0.125)
        delay, taps, carried = self._echo
        repeats = np.convolve(self._line[self._end - HOP - delay - _REACH : self._end - delay + _REACH], taps, "valid")
        if before + self._share < 2:
            repeats *= np.linspace(before, self._share, HOP, dtype=np.float32)
        entering += carried * repeats
        return np.asarray(hop - repeats, np.float32)


def without_echo(chunks: Iterable[Floats]) -> Iterator[Floats]:
    """For a recording, in chunks of some seconds and of whole hops. Each is listened to before it is mended."""
    finder, canceller = EchoFinder(), EchoCanceller()
    for chunk in chunks:
        hops, found = chunk.reshape(-1, HOP), []
        for hop in hops:
            finder.hear(hop)
            found.append(finder.echo)
        for n in range(len(found) - 1, 0, -1):
            found[n - 1] = found[n - 1] or found[n]
        yield np.concatenate([canceller.process(hop, echo) for hop, echo in zip(hops, found, strict=True)])
