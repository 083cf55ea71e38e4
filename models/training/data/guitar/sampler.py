"""Plays guitar parts from banks of single notes, with their techniques and a real guitar's stray sounds."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from .....dsp.core.analysis_clock import RATE
from .....dsp.core.jit import kernel
from .....dsp.core.types import Doubles, Floats
from ....events import LEGATO, Note
from ....fretted.fretboard import STANDARD
from .banks import BANK_RATE, LEAD_S, Bank, Sample
from .handling import add_knocks, add_pick_noise

_STEP = 16  # samples between points of a control curve
_STEP_S = _STEP / RATE


@kernel
def _play(audio: Floats, position: float, speeds: Doubles, gains: Doubles, tones: Doubles, out: Floats) -> None:
    """Add ``audio`` to ``out`` at a varying speed and gain, through a varying two-pole low-pass."""
    once = twice = 0.0
    for n in range(min(len(out), (len(speeds) - 1) * _STEP)):
        k, point = int(position), n // _STEP
        if k + 3 >= len(audio):
            break
        x, (a, b, c, d) = position - k, (audio[k], audio[k + 1], audio[k + 2], audio[k + 3])
        value = b + 0.5 * x * (c - a + x * (2 * a - 5 * b + 4 * c - d + x * (3 * (b - c) + d - a)))
        once += tones[point] * (value - once)
        twice += tones[point] * (once - twice)
        out[n] += twice * (gains[point] + (gains[point + 1] - gains[point]) * (n % _STEP) / _STEP)
        position += speeds[point]


def _tone(hz: Doubles | float) -> Doubles:
    return np.asarray(1 - np.exp(-2 * np.pi * hz / RATE))


class Sampler:
    """One guitar and player. ``extras`` may hold the recorded "hammer" and "staccato" banks.

    A ``rough`` one may be badly tuned, and have a noisy pick.
    """

    def __init__(
        self,
        bank: Bank,
        extras: dict[str, Bank],
        noises: list[Floats],
        random: Generator,
        tuning: tuple[int, ...] = STANDARD,
        *,
        rough: bool = False,
    ) -> None:
        self._tuning, self._rough = tuning, rough
        self._bank, self._extras, self._noises, self._random = bank, extras, noises, random
        self._release_s = np.exp(random.uniform(np.log(0.004), np.log(0.03)))
        self._string_detune = random.normal(0, random.choice((0.03, 0.04, 0.09)) if rough else 0.04, 6)

    def play(self, part: list[Note], seconds: float, detune: float = 0.0) -> tuple[Floats, list[Note]]:
        """The audio, and the notes as they sound in it: one may die away before its written end."""
        out = np.zeros(round(seconds * RATE), np.float32)
        chains: list[list[Note]] = []  # runs of notes that share one vibration of the string
        latest: dict[int, list[Note]] = {}
        for note in part:
            chain = latest.get(note.string)
            carried = note.technique == "slide" or (note.technique in LEGATO and self._random.random() < 0.5)
            if chain and carried and (note.technique == "slide" or note.onset - chain[0].onset < 0.6):
                chain.append(replace(note))
            else:
                latest[note.string] = [replace(note)]
                chains.append(latest[note.string])
        struck = {(note.string, note.onset) for note in part}
        for chain in chains:
            self._sound(chain, out, detune, cut=(chain[0].string, chain[-1].offset) in struck)
        self._stray_sounds(part, out, detune)
        heard = [note for chain in chains for note in chain if note.offset > note.onset + 0.03]
        return out, sorted(heard, key=lambda note: note.onset)

    def _source(self, note: Note, seconds: float) -> tuple[Sample, float]:
        """The sample to play, and how many seconds of its attack to skip."""
        random = self._random
        special = {"hammer-on": "hammer", "mute": "staccato"}.get(note.technique, "")
        if special in self._extras and random.random() < 0.3:
            return self._extras[special].pick(note, seconds, random), 0.0
        skip = random.uniform(0.03, 0.16) if note.technique in LEGATO else 0.0
        return self._bank.pick(note, 1.2 * seconds + skip, random), skip

    def _sound(self, chain: list[Note], out: Floats, detune: float, *, cut: bool) -> None:
        random, first, end = self._random, chain[0], chain[-1].offset
        release = random.uniform(0.002, 0.006) if cut else self._release_s * random.uniform(0.7, 1.4)
        sample, skip = self._source(first, end - first.onset + 4 * release)
        start = max(0.0, first.onset - LEAD_S)
        times = np.arange(start, end + 5 * release, _STEP_S)
        age = np.maximum(times - first.onset, 0)

        pitches = np.full(len(times), float(first.pitch))
        gains = np.full(len(times), 10 ** ((first.velocity - 100) / 70))
        for note in chain:
            after = times >= note.onset
            pitches[after] = note.pitch + (np.interp(times[after], *np.transpose(note.bends)) if note.bends else 0)
            if note is not first:  # a slide loses energy over the frets; a finger adds some
                gains[after] *= random.uniform(0.6, 1.05) if note.technique == "slide" else random.uniform(0.7, 1.3)
                gains *= 1 - random.uniform(0, 0.7) * np.exp(-(((times - note.onset + 0.004) / 0.007) ** 2))
        pitches += detune + self._string_detune[first.string - 1]
        speeds = BANK_RATE / RATE * 2 ** ((pitches - sample.pitch) / 12)

        tones = np.ones(len(times))
        if first.technique == "mute":
            decay = random.uniform(0.04, 0.13)
            gains *= 1.3 * np.exp(-age / decay)
            floor = 440 * 2 ** ((first.pitch - 69) / 12) * random.uniform(1.5, 4)
            tones = _tone(floor + 5000 * np.exp(-age / random.uniform(0.005, 0.025)))
            end = min(end, first.onset + 3 * decay)
        elif first.technique in LEGATO:
            gains *= random.uniform(0.5, 1.0) * np.minimum(1, (times - start) / random.uniform(0.003, 0.012))
        elif first.velocity < 80:
            tones *= _tone(first.velocity * 60.0)

        remaining = (len(sample.audio) - skip * BANK_RATE - np.cumsum(speeds) * _STEP) / BANK_RATE
        gains *= np.exp(-np.maximum(times - chain[-1].offset, 0) / release) * np.clip(remaining / 0.03, 0, 1)
        _play(sample.audio, skip * BANK_RATE, speeds, gains, tones, out[round(start * RATE) :])
        end = min(end, float(times[remaining > 0.015].max(initial=start)))
        for note in chain:
            note.offset = min(note.offset, end)

    def _stray_sounds(self, part: list[Note], out: Floats, detune: float) -> None:
        """Open strings that ring in sympathy, and the noise of fingers and pick. None of it is a note."""
        random = self._random
        ringing, noisy = random.uniform(-0.1, 0.2), random.uniform(-0.1, 0.35)
        if self._rough:
            add_pick_noise(part, out, random)
            add_knocks(part, out, random)
        for note in part:
            string = int(random.integers(len(self._tuning))) + 1
            if random.random() < ringing and string != note.string:
                hum = Note(0, 1, self._tuning[string - 1], 40, string, 0)
                sample, times = self._bank.pick(hum, 1.0, random), np.arange(0, 0.8, _STEP_S)
                gains = random.uniform(0.004, 0.025) * np.minimum(times / 0.06, 1) * (1 - times / 0.8)
                speeds = np.full(len(times), BANK_RATE / RATE * 2 ** ((hum.pitch + detune - sample.pitch) / 12))
                _play(sample.audio, 0.1 * BANK_RATE, speeds, gains, np.ones(len(times)), out[int(note.onset * RATE) :])
            if self._noises and random.random() < noisy:
                noise = self._noises[random.integers(len(self._noises))]
                at = note.offset - 0.01 if random.random() < 0.6 else note.onset - random.uniform(0, 0.04)
                place = out[max(0, round(at * RATE)) :][: len(noise)]
                place += noise[: len(place)] * np.exp(random.uniform(np.log(0.008), np.log(0.15)))
