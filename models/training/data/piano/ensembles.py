"""An endless mix of pianos, guitars and General MIDI ensembles, and the takes to judge it by."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from .....dsp.core.analysis_clock import RATE
from ..augment.rooms import Rooms
from ..backing.band import SOUNDFONTS
from ..columns import OFFSET, ONSET, PITCH, TIMES, VELOCITY
from ..guitar.mix import GuitarData
from ..takes import Take
from . import parts
from .key_banks import KeyBank, Recording, cached_bank, soundfont_notes
from .key_sampler import KeySampler
from .mix import PianoData, on_tape

_SECONDS = 3
# General MIDI programs that sound at their written pitch, with their ranges and whether they take vibrato.
_FAMILIES = (
    ((4, 5, 6, 7, 46), 30, 96, False),  # electric pianos, harpsichord, clavinet, harp
    ((11, 12, 108), 50, 92, False),  # mallets
    ((20, 21, 22), 42, 90, False),  # reed organs
    ((24, 25, 26, 27, 105, 107, 45), 40, 86, False),  # plucked strings
    ((32, 33, 34, 35, 38), 28, 60, False),  # basses
    ((40, 41, 110), 54, 96, True),
    ((42, 43, 48), 30, 78, True),
    ((52, 53, 54), 44, 82, True),  # voices
    ((56, 59, 64, 65, 68, 69, 71), 52, 88, True),
    ((57, 58, 60, 66, 67, 70), 34, 72, True),
    ((73, 74, 75, 79), 60, 98, True),  # flutes
    ((80, 81), 36, 96, True),  # synthesisers
)
_HELD_OUT = (5, 41, 66, 74, 107)


class Instrument(NamedTuple):
    bank: KeyBank
    low: int
    high: int
    vibrato: bool


def _instruments(soundfont: Path, work: Path) -> Iterator[tuple[int, Instrument]]:
    """Each program of a soundfont. They are all played in one run, if any is not yet stored."""
    ranges = {program: (low, high, vibrato) for programs, low, high, vibrato in _FAMILIES for program in programs}
    notes = [(program, pitch, 92) for program, (low, high, _) in ranges.items() for pitch in range(low, high + 1, 4)]
    played: list[Recording] = []

    def recordings(program: int) -> list[Recording]:
        played[:] = played or soundfont_notes(soundfont, notes, _SECONDS)
        return [recording for note, recording in zip(notes, played, strict=True) if note[0] == program]

    for program, compass in ranges.items():
        if bank := cached_bank(work / "banks" / f"{soundfont.stem}-{program}.npz", partial(recordings, program)):
            yield program, Instrument(bank, *compass)


def _ensemble(instruments: list[Instrument], rooms: Rooms, seconds: float, random: Generator) -> Take:
    """One to three players share a piece by register."""
    players = [instruments[n] for n in random.choice(len(instruments), random.choice((1, 1, 2, 3)))]
    players.sort(key=lambda player: player.low + player.high)
    centres = [random.uniform(low + 8, high - 8) for _, low, high, _ in players * (2 if len(players) == 1 else 1)]
    rows, _ = parts.improvised(seconds / 1.3, random, tuple(centres[: random.integers(len(players), 4)]))
    rows[:, TIMES] = 1.3 * rows[:, TIMES] + random.choice((0.02, 0.02, 0.5))
    rows[:, OFFSET], rows[:, VELOCITY] = (
        np.minimum(rows[:, OFFSET], rows[:, ONSET] + 0.7 * _SECONDS),
        45 + rows[:, VELOCITY] / 2,
    )
    rows = parts.playable(rows, seconds)
    whose = np.abs(rows[:, PITCH, None] - centres[: len(players)]).argmin(axis=1)
    audio, detune, notes = np.zeros((1, round(seconds * RATE)), np.float32), random.normal(0, 0.08), []
    for place, (bank, low, high, vibrato) in enumerate(players):
        part = rows[(whose == place) & (rows[:, PITCH] >= low - 2) & (rows[:, PITCH] <= high + 2)]
        sampler = KeySampler(bank, random, piano=False, vibrato=vibrato * max(0, random.uniform(-0.3, 0.35)))
        audio += sampler.play(part, seconds, detune)
        notes += parts.notes_of(part)
    # Winds and bows swell, so their first milliseconds do not teach the live network.
    return Take(
        on_tape(audio, rooms, random), notes, sharp_attacks=not any(player.vibrato for player in players), rendered=True
    )


class AnyData:
    """``data`` is labelled guitar, as for ``tonewire train guitar``."""

    def __init__(self, material: Path | None, work: Path, data: Path | None = None) -> None:
        self._piano, self._guitar = PianoData(material, work), GuitarData(data, material) if data else None
        instruments = [each for soundfont in SOUNDFONTS for each in _instruments(soundfont, work)]
        self._heard = [each for program, each in instruments if program not in _HELD_OUT]
        unheard = [each for program, each in instruments if program in _HELD_OUT]
        self.validation = [
            _ensemble(unheard, self._piano.rooms[True], 8.0, np.random.default_rng(seed)) for seed in range(4)
        ]
        self.validation += self._piano.validation(count=7)
        programs = len({program for program, _ in instruments}) - len(_HELD_OUT)
        self.source = (
            f"{self._piano.source}; {programs} instruments of the FluidR3 and MuseScore General soundfonts (MIT)"
        )
        if self._guitar:
            self.validation += [take.excerpt(0, 15) for take in self._guitar.validation]
            self.source += f"; guitar: {self._guitar.source}"

    def draw(self, seconds: float, random: Generator) -> Take:
        chance = random.random()
        if self._guitar and chance < 0.35:
            return self._guitar.alone(seconds, random)
        if chance < 0.72:
            return self._piano.draw(seconds, random)
        return _ensemble(self._heard, self._piano.rooms[False], seconds, random)
