"""Takes a dry performance out into the world: an amp, a room, other sounds and a microphone."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from .....dsp.core.analysis_clock import RATE
from .....dsp.core.types import Floats
from ..material import Material
from ..takes import Take
from . import studio
from .rigs import Rigs
from .rooms import Rooms
from .spill import Spill, with_echo

_FRESH_SHARE = 0.22  # of amped takes; the rest are earlier ones again, retuned and in another cabinet
_KEPT = 400


class Venue:
    def __init__(self, material: Material, singing: list[Floats]) -> None:
        self.rigs, self.rooms, self.spill = Rigs(material), Rooms(material), Spill(material, singing)
        self._amped: deque[Take] = deque(maxlen=_KEPT)

    def amped(self, seconds: float, random: Generator, dry: Callable[[float, Generator], Take]) -> Take:
        """A take through an amp and a cabinet. ``dry(seconds, random)`` is asked for a new one only at times."""
        if len(self._amped) < 8 or random.random() < _FRESH_SHARE:
            take = self.through_amp(dry(seconds * 1.15, random), random)
            self._amped.append(take)
            take = take.excerpt(0, seconds)
        else:
            take = self._amped[random.integers(len(self._amped))]
            steps = random.choice((-2, -1, 0, 0, 0, 1, 2)) + np.clip(random.normal(0, 0.12), -0.3, 0.3) - take.detune
            take = take.excerpt(random.uniform(0, 0.1 * seconds), seconds, steps)
        return replace(take, audio=self.rigs.in_cabinet(take.audio, random)) if random.random() < 0.92 else take

    def through_amp(self, take: Take, random: Generator) -> Take:
        """Players turn down for full chords, which high gain makes into noise."""
        voices = sum(note.offset - note.onset for note in take.notes) * RATE / len(take.audio)
        peak = studio.between(random, 0.015, 0.5) if voices > 3 else studio.between(random, 0.06, 0.9)
        return replace(take, audio=self.rigs.amplified(take.audio, peak, random))

    def recorded(self, take: Take, random: Generator, *, strength: float = 1.0) -> Take:
        audio = take.audio
        if random.random() < 0.11:
            audio = with_echo(audio, random)
        if random.random() < 0.2:
            level = np.float32(studio.between(random, 0.06, 0.9) * audio.std())
            audio = audio + level * self.spill.sound(len(audio), random)
        elif random.random() < 0.1:
            audio = studio.with_clicks(audio, random)
        in_room = random.random() < 0.3 * strength
        audio = self.rooms.heard_in(audio, random) if in_room else audio
        return replace(take, audio=studio.recorded(audio, random, strength=strength, reverb=0 if in_room else 0.25))

    def without_notes(self, seconds: float, random: Generator, kind: str = "") -> Take:
        """Nobody plays. ``kind`` is one of ``Spill``'s sounds, or random."""
        count = round(seconds * RATE)
        if not kind and random.random() < 0.15:
            noise = studio.background(count, random) * np.float32(10 ** random.uniform(-5, -1))
            noise[: int(random.choice((0, RATE)))] *= 0.01
            return Take(noise, [], rendered=True)
        audio = self.spill.sound(count, random, kind)
        audio = self.rooms.heard_in(audio, random) if random.random() < 0.5 else audio
        return Take(studio.recorded(audio, random, reverb=0.1), [], rendered=True)
