"""Keys and pedal as a pianist moved them, and the notes that then sound."""

from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import mido
import numpy as np
from numpy.random import Generator

from .....errors import TonewireError
from ....events import Note, Pedalled
from ..backing.songs import Rows, midi_rows
from ..columns import OFFSET, ONSET, PITCH, TIMES, VELOCITY
from ..material import Material, Source
from .parts import notes_of, playable

_VIENNA = Source("vienna4x22", "midi/*.mid", "Vienna 4x22 (Goebl; CC BY 4.0)", without="1st-3rd|average")
_HELD_OUT = "Schubert"


class Performance(NamedTuple):
    """Rows of (onset, key release, pitch, velocity) and of (pressed, lifted).

    Without a ``pedal``, it is not known how the notes were held, and the keys' rows give how long they sound.
    """

    keys: Rows
    pedal: Rows | None = None

    def part(self, start: float, seconds: float, speed: float = 1.0) -> "Performance":
        """Played from ``start`` for ``seconds``. Notes that already sound then have onsets below 0."""
        keys, pedal = self.keys.copy(), None if self.pedal is None else (self.pedal - start) / speed
        keys[:, TIMES] = (keys[:, TIMES] - start) / speed
        keys = keys[(_ends(keys, pedal) > 0) & (keys[:, ONSET] < seconds)]
        return Performance(keys, None if pedal is None else pedal[(pedal[:, 1] > 0) & (pedal[:, 0] < seconds)])

    def sounding(self, seconds: float) -> Rows:
        """The keys' rows, with each note kept until the pedal lifts, its key is struck again or ``seconds`` pass."""
        rows, next_onset = self.keys.copy(), dict[float, float]()
        rows[:, OFFSET] = _ends(rows, self.pedal)
        for row in rows[::-1]:
            row[OFFSET], next_onset[row[PITCH]] = min(row[OFFSET], next_onset.get(row[PITCH], seconds)), row[ONSET]
        return rows

    def notes(self, seconds: float) -> list[Note]:
        notes = notes_of(self.sounding(seconds))
        for note, released in zip(notes, self.keys[:, OFFSET].tolist(), strict=True):
            if self.pedal is not None and released < note.offset:
                pressed, lifted = self.pedal[np.searchsorted(self.pedal[:, 1], released, "right")].tolist()
                note.pedalled = Pedalled(pressed, released, lifted)
        return [note for note in notes if note.offset > 0]

    @property
    def spans(self) -> list[tuple[float, float]] | None:
        return None if self.pedal is None else [(pressed, lifted) for pressed, lifted in self.pedal.tolist()]


def _ends(keys: Rows, pedal: Rows | None) -> Rows:
    ends = keys[:, OFFSET].copy()
    for pressed, lifted in () if pedal is None else pedal:
        ends[(ends > pressed) & (ends < lifted)] = lifted
    return ends


@lru_cache(maxsize=2048)
def read_midi(path: Path) -> Performance:
    try:
        messages = list(mido.MidiFile(path))
    except (OSError, EOFError, ValueError, KeyError, IndexError, TypeError) as error:
        raise TonewireError(f"{path} is not a readable MIDI file: replace or remove it") from error
    moves, now = list[float](), 0.0
    for message in messages:
        now += message.time
        if message.is_cc(64) and (message.value >= 64) != len(moves) % 2:
            moves.append(now)
    pedal = np.array(moves + [now] * (len(moves) % 2)).reshape(-1, 2)
    return Performance(playable(midi_rows(messages, pedal=False), np.inf), pedal)


def human_performances(material: Material) -> list[Performance]:
    """One piece is held out, with all who play it."""
    return [read_midi(path) for path in material.whole(_VIENNA) if path.name.startswith(_HELD_OUT) == material.held_out]


def replayed(performance: Performance, seconds: float, random: Generator) -> Performance:
    """A part of it at another tempo, in another key and with another touch."""
    speed = float(np.exp(random.uniform(-0.15, 0.6)))
    start = random.uniform(0, max(0, performance.keys[-1, ONSET] - seconds * speed))
    keys, pedal = performance.part(start, seconds, speed)
    keys = keys[keys[:, ONSET] > 0]
    keys[:, PITCH] += random.integers(-9, 10)
    keys[:, VELOCITY] += random.normal(5, 10)
    return Performance(keys, pedal)
