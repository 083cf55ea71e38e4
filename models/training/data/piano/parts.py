"""Random keyboard music: tonal harmony in the textures of the classical repertoire, over all 88 keys."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.random import Generator

from ....events import Note
from ..backing.songs import Rows, Song, excerpt
from ..columns import OFFSET, ONSET, PITCH, TIMES, VELOCITY

LOWEST, HIGHEST = 21, 108
_SCALES = ((0, 2, 4, 5, 7, 9, 11), (0, 2, 4, 5, 7, 9, 11), (0, 2, 3, 5, 7, 8, 11), (0, 2, 3, 5, 7, 8, 10))
_COLOURS = ((0, 4, 7, 10), (0, 3, 6, 9), (0, 4, 8), (0, 3, 6, 10), (0, 2, 4, 7, 10), (0, 5, 7), (0, 4, 7), (0, 3, 7))


@dataclass
class _Hand:
    """Where a hand is, and the keys that the harmony offers it."""

    centre: float
    chord: list[int]
    scale: list[int]
    random: Generator

    def key(self, keys: list[int], steps: int = 0, near: float | None = None) -> int:
        at = int(np.searchsorted(keys, self.centre if near is None else near)) + steps
        return keys[min(max(at, 0), len(keys) - 1)]

    def grip(self, size: int) -> list[int]:
        return [self.key(self.chord, step - size // 2) for step in range(size)]


Figure = Callable[[_Hand], Iterator[list[int]]]  # endless keys to strike together


def _line(hand: _Hand) -> Iterator[list[int]]:
    pitch = hand.key(hand.chord)
    while True:
        yield [pitch]
        leap = int(hand.random.choice((-4, -2, -1, -1, -1, 0, 1, 1, 1, 2, 3))) + int((hand.centre - pitch) / 7)
        pitch = hand.key(hand.scale if abs(leap) < 2 else hand.chord, leap, pitch)


def _doubled(hand: _Hand) -> Iterator[list[int]]:
    below = int(hand.random.choice((-2, -5, -7, -7, -7)))  # thirds, sixths or octaves
    filled = below == -7 and hand.random.random() < 0.4
    for (pitch,) in _line(hand):
        inner = [hand.key(hand.chord, -step, pitch - 1) for step in (1, 2)] if filled else []
        yield [pitch, hand.key(hand.scale, below, pitch), *inner]


def _run(hand: _Hand) -> Iterator[list[int]]:
    keys = (hand.scale, hand.scale, hand.chord, hand.chord, list(range(LOWEST, HIGHEST + 1)))[hand.random.integers(5)]
    pitch, way, reach = hand.key(keys), int(hand.random.choice((-1, 1))), hand.random.uniform(5, 22)
    while True:
        yield [pitch]
        way = (
            -1
            if pitch > min(hand.centre + reach, keys[-2])
            else 1
            if pitch < max(hand.centre - reach, keys[1])
            else way
        )
        pitch = hand.key(keys, way, pitch)


def _broken(hand: _Hand) -> Iterator[list[int]]:
    shapes = ((0, 2, 1, 2), (0, 1, 2), (0, 2, 3, 4, 3, 2), (-3, 0, 2, 1, 3, 0), (0, 3), (2, 1, 0, 1), (-3, -1, 1, 2))
    shape = shapes[hand.random.integers(len(shapes))]
    while True:
        yield from ([hand.key(hand.chord, step - 1)] for step in shape)


def _chords(hand: _Hand) -> Iterator[list[int]]:
    size, moving = int(hand.random.integers(2, 5)), hand.random.random() < 0.5
    for (pitch,) in _line(hand):
        yield [pitch, *(hand.key(hand.chord, -n, pitch - 1) for n in range(1, size))] if moving else hand.grip(size)


def _stride(hand: _Hand) -> Iterator[list[int]]:
    bass = hand.key(hand.chord, near=hand.centre - 15)
    low, repeats = [bass, bass - 12][: hand.random.integers(1, 3)], int(hand.random.integers(1, 4))
    while True:
        yield low
        yield from [hand.grip(int(hand.random.integers(2, 4)))] * repeats


def _trill(hand: _Hand) -> Iterator[list[int]]:
    pitch = hand.key(hand.chord)
    other = hand.key(hand.scale, int(hand.random.choice((0, 1, 1, 1, 2, 7))), pitch)
    while True:
        yield from ([pitch], [other])


def _scattered(hand: _Hand) -> Iterator[list[int]]:
    while True:
        yield [round(hand.random.normal(hand.centre, 9)) for _ in range(hand.random.integers(1, 4))]


# A figure, how often it is chosen, and the shortest time between its strokes.
_FIGURES: tuple[tuple[Figure, float, float], ...] = (
    (_line, 5, 0.08),
    (_doubled, 3, 0.14),
    (_run, 2, 0.055),
    (_broken, 3.5, 0.08),
    (_chords, 4, 0.17),
    (_stride, 1.5, 0.18),
    (_trill, 0.6, 0.06),
    (_scattered, 0.8, 0.15),
)


def _harmonies(count: int, random: Generator) -> Iterator[tuple[list[int], list[int]]]:
    """The keys of each chord in turn, and of its scale."""
    tonic, steps = int(random.integers(12)), _SCALES[random.integers(len(_SCALES))]
    for _ in range(count):
        degree = int(random.choice((0, 0, 0, 1, 2, 3, 3, 4, 4, 4, 5, 6)))
        chord = {steps[(degree + 2 * n) % 7] for n in range(4 if random.random() < 0.25 else 3)}
        if random.random() < 0.2:
            chord = {(steps[degree] + n) % 12 for n in _COLOURS[random.integers(len(_COLOURS))]}
        keys = range(LOWEST, HIGHEST + 1)
        yield [k for k in keys if (k - tonic) % 12 in chord], [k for k in keys if (k - tonic) % 12 in {*steps, *chord}]


def improvised(seconds: float, random: Generator, centres: tuple[float, ...] = ()) -> tuple[Rows, Rows]:
    """Rows of (onset, key release, pitch, velocity), and the times at which the harmony changes."""
    beat = np.exp(random.uniform(np.log(0.3), np.log(1.1)))
    changes = np.append(0, np.cumsum(beat * random.choice((1, 2, 2, 3, 4), round(seconds / beat) + 1)))
    changes = changes[: np.searchsorted(changes, seconds) + 1]
    harmonies = list(_harmonies(len(changes) - 1, random))
    if not centres:
        hands = (random.normal(73, 8), random.normal(49, 7), random.normal(61, 6), random.normal(38, 5))
        centres = hands[: random.choice((1, 2, 3, 4), p=(0.06, 0.6, 0.26, 0.08))]
        if random.random() < 0.14:
            centres = (random.uniform(80, 104), random.uniform(24, 45), random.uniform(35, 95))[random.integers(2) :]
    shares = np.array([share for _, share, _ in _FIGURES])
    loudness = random.uniform(34, 92) + np.cumsum(random.normal(0, 7, len(changes)))
    rows, spread, triple = [], random.uniform(0.001, 0.014), random.random() < 0.25
    for voice, centre in enumerate(centres):
        balance = random.normal(9 if voice == 0 else -4, 5)
        for bar, (chord, scale) in enumerate(harmonies):
            if bar == 0 or random.random() < 0.25:
                figure, _, fastest = _FIGURES[random.choice(len(_FIGURES), p=shares / shares.sum())]
                divisions = (0.5, 1, 1, 3, 3, 6) if triple else (0.5, 1, 1, 2, 2, 4, 4, 8)
                fitting = [beat / n for n in divisions if beat / n >= fastest]
                step = random.choice(fitting[-2:] if figure in (_run, _trill) else fitting[: 3 if voice > 1 else None])
                touch, uneven = random.choice((0.35, 0.6, 0.9, 1.0, 1.0, 1.1)), random.random() < 0.4
            if random.random() < 0.07:
                continue
            time, end = changes[bar], changes[bar + 1]
            for keys in figure(_Hand(centre + random.normal(0, 3), chord, scale, random)):
                length = min(step * (random.choice((1, 1, 1, 2, 3)) if uneven else 1), end - time)
                level = np.interp(time, changes, loudness) + balance + random.normal(0, 4)
                roll = random.uniform(0.015, 0.06) if random.random() < 0.03 else 0
                for place, pitch in enumerate(sorted(set(keys))):
                    onset = time + random.normal(0, spread) + roll * place
                    velocity = level + random.normal(0, 4) - 6 * (pitch != max(keys))
                    rows.append((onset, onset + max(0.04, length * touch * random.uniform(0.9, 1.05)), pitch, velocity))
                time += length
                if time > end - 0.03:
                    break
    return np.array(rows).reshape(-1, 4), changes


def arranged(song: Song, seconds: float, random: Generator) -> Rows:
    """Part of a song's piano arrangement with its melody, at another tempo and in another key."""
    speed = np.exp(random.uniform(-0.2, 0.55))
    start = random.uniform(0, max(0, song.melody[-1, ONSET] - seconds * speed))
    parts = [excerpt(rows, start, seconds * speed) for rows in (song.piano, song.bridge, song.melody)]
    *_, melody = parts
    melody[:, PITCH] += random.choice((0, 0, 12))
    for part in parts:
        part[:, VELOCITY] += random.normal(0, 6) - (part[:, VELOCITY].mean() if len(part) else 0)
    rows = np.concatenate(parts)
    rows[:, TIMES] /= speed
    rows[:, PITCH] += random.integers(-7, 8)
    rows[:, VELOCITY] += random.uniform(40, 90)
    return rows


def pedalling(changes: Rows, random: Generator) -> Rows:
    """Rows of (pressed, lifted): the pedal is changed just after each harmony, some of the time or all of it."""
    share = random.choice((0, 0, 0.5, 0.9, 1, 1))
    spans = [
        (start + random.uniform(0.1, 0.25), end + random.uniform(-0.08, 0.06))
        for start, end in pairwise(changes)
        if random.random() < share
    ]
    return np.array([span for span in spans if span[1] > span[0] + 0.1]).reshape(-1, 2)


def playable(rows: Rows, seconds: float) -> Rows:
    """Sorted and on the keyboard, with each key's note ended when it is struck again."""
    rows = rows[(rows[:, PITCH] >= LOWEST) & (rows[:, PITCH] <= HIGHEST) & (rows[:, ONSET] < seconds - 0.03)]
    kept: list[Rows] = []
    latest: dict[float, Rows] = {}
    for row in rows[np.argsort(rows[:, ONSET])]:
        row[ONSET], row[VELOCITY] = max(row[ONSET], 0.005), min(max(row[VELOCITY], 16), 124)
        row[OFFSET] = min(max(row[OFFSET], row[ONSET] + 0.03), seconds)
        if (before := latest.get(row[PITCH])) is not None:
            if row[ONSET] - before[ONSET] < 0.07:
                before[OFFSET] = max(before[OFFSET], row[OFFSET])
                continue
            before[OFFSET] = min(before[OFFSET], row[ONSET])
        latest[row[PITCH]] = row
        kept.append(row)
    return np.array(kept).reshape(-1, 4)


def notes_of(rows: Rows) -> list[Note]:
    return [Note(onset, offset, int(pitch), int(velocity)) for onset, offset, pitch, velocity in rows.tolist()]
