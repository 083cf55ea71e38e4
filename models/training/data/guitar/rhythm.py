"""Rhythm guitar for the sampler to play: strummed and picked chords, power chords and palm-muted riffs."""

import json

import numpy as np
from numpy.random import Generator

from ....events import Note
from ..material import Material, Source
from .parts import one_per_string, played

Shape = list[tuple[int, int]]  # (string, fret), from the high string down

# Frets from the high string down; x is not played. Moved up the neck, they are barre chords.
_TRIADS = (
    "001220", "000220", "02220x", "01220x", "2320xx", "1320xx", "01023x", "300023", "330023", "1123xx", "11233x",
    "010233", "010230", "23200x", "022200", "012200",
)  # fmt: skip
_OTHERS = ("001020", "02020x", "01020x", "2120xx", "000020", "02120x", "0123xx", "3320xx", "100023", "20212x", "33023x")
_BARRES = ("001220", "000220", "02220x", "01220x", "x2220x", "001020", "000020", "02020x", "01020x", "001xxx", "x122xx")
_CHORD_BOOK = Source("chords-db", "lib/guitar.json", "chords-db shapes (MIT)")


def _shape(frets: str, barre: int = 0) -> Shape:
    return [(string, barre + int(fret)) for string, fret in enumerate(frets, 1) if fret != "x"]


def chord_book(material: Material) -> list[Shape]:
    """Thousands of rarer shapes, which keep the network from hearing only the chords that it expects."""
    return [
        [(6 - n, fret and fret + place["baseFret"] - 1) for n, fret in enumerate(place["frets"]) if fret >= 0][::-1]
        for path in material.whole(_CHORD_BOOK)
        for chords in json.loads(path.read_bytes())["chords"].values()
        for chord in chords
        for place in chord["positions"]
    ]


def _any_chord(book: list[Shape], random: Generator) -> Shape:
    chance = random.random()
    if chance < 0.22 and book:
        return book[random.integers(len(book))]
    if chance < 0.47:
        return _shape(random.choice(_BARRES), int(random.integers(1, 11)))
    return _shape(random.choice(_OTHERS if chance < 0.57 else _TRIADS))


def _stroke(struck: Shape, now: float, gap: float, held: float, loudness: float, random: Generator) -> list[Note]:
    """The pick crosses the strings unevenly, ``gap`` seconds apart, and digs in more at one end."""
    onsets = now + np.cumsum([0, *(gap * np.exp(random.normal(0, 0.35, len(struck) - 1)))])
    lean = random.normal(-1, 3.5)
    return [
        played(onset, max(0.05, now + held - onset), string, fret, random, loudness + lean * (n - len(struck) / 2))
        for n, (onset, (string, fret)) in enumerate(zip(onsets, struck, strict=True))
    ]


def _settle(stroke: list[Note], sharp: float, settling_s: float, random: Generator) -> None:
    """A string that is struck hard begins up to ``sharp`` semitones high."""
    ages = np.linspace(0, 1, 12) ** 2
    for note in stroke:
        bends = sharp * random.uniform(0.4, 1) * np.exp(-ages / settling_s)
        note.bends = list(zip((note.onset + ages).tolist(), bends.tolist(), strict=True))


def strums(seconds: float, random: Generator, book: list[Shape] | None = None) -> list[Note]:
    """Chords strummed both ways and struck again as they ring, or let ring after one slow stroke, or picked."""
    way = random.choice(("pattern", "lone", "picked", "choked"), p=(0.34, 0.33, 0.24, 0.09))
    step = random.uniform(0.7, 1.7) if way == "lone" else np.exp(random.uniform(np.log(0.13), np.log(0.45)))
    usual_gap = np.exp(random.uniform(np.log(0.002), np.log(0.09 if way == "lone" else min(0.022, step / 9))))
    now, beat, muted, notes = random.uniform(0.05, 0.6), 0, way == "choked" and random.random() < 0.4, list[Note]()
    while now < seconds:
        shape, first = _any_chord(book or [], random), len(notes)
        for _ in range(1 if way == "lone" else random.integers(2, 9)):
            up = random.random() < 0.15 if way == "lone" else beat % 2
            if way == "picked":
                struck = [shape[n] for n in random.permutation(len(shape))[: random.choice((1, 1, 1, 2, 3))]]
            else:
                struck = (shape if up else shape[::-1])[: random.integers(2, 7) if up else random.integers(3, 12)]
            steps = 1 if way == "lone" else int(random.choice((1, 1, 2)))
            held = step * random.uniform(0.4, 0.8) if way == "choked" else 5.0
            gap, loudness = usual_gap * np.exp(random.normal(0, 0.3)), random.normal(78 if up else 88, 9)
            notes += _stroke(struck, now, gap, held, loudness, random)
            now, beat = now + step * steps * random.uniform(0.94, 1.06), beat + steps
        lifted = now - random.uniform(0.01, min(0.4 * step, 0.25))
        dull = shape[random.integers(len(shape))][0] if random.random() < 0.3 else 0  # badly stopped, or barely touched
        for note in notes[first:]:
            note.offset, note.technique = min(note.offset, lifted), "mute" if muted else "normal"
            note.velocity = max(20, note.velocity - int(random.integers(12, 45)) * (note.string == dull))
    if random.random() < 0.5:
        _settle(notes, random.uniform(0, 0.35), random.uniform(0.02, 0.15), random)
    return one_per_string(notes, damping=random.uniform(0, 0.025))


def riff(seconds: float, random: Generator) -> list[Note]:
    """Power chords, fourths, octaves and single low notes, between palm-muted chugs."""
    step, gap = np.exp(random.uniform(np.log(0.1), np.log(0.55))), np.exp(random.uniform(np.log(0.001), np.log(0.014)))
    # Frets above the root's, on each higher string in turn. The last two have real thirds, which must still be heard.
    grips: list[tuple[int | None, ...]] = [(0, 2), (0, 2, 2), (0,), (0, 0), (0, None, 2), (0, -1), (0, 2, 2, 1)]
    liking = random.dirichlet((1.5, 1.2, 0.8, 0.2, 0.12, 0.15, 0.12))
    chugs, legato = random.choice((0, 0, 0.3, 0.6)), random.uniform(0.7, 1.1)
    sharp, settling = max(0, random.uniform(-0.2, 0.5)), random.uniform(0.04, 0.25)  # a slack string, struck hard
    now, notes = random.uniform(0.05, 0.5), list[Note]()
    while now < seconds:
        grip, muted = grips[random.choice(len(grips), p=liking)], random.random() < chugs
        string, fret = int(random.choice((6, 5, 4), p=(0.5, 0.42, 0.08))), int(random.integers(0, 11))
        if muted and random.random() < 0.6:
            grip, string, fret = grip[: random.integers(1, 3)], 6, 0
        shape = [
            (string - n, max(0, fret + up + (string - n <= 2))) for n, up in enumerate(grip) if up is not None
        ]  # the top two strings are tuned a fret closer
        for _ in range(random.integers(1, 6 if step < 0.3 else 3)):
            length = step * (1 if muted else random.choice((1, 1, 2, 3))) * random.uniform(0.95, 1.05)
            stroke = _stroke(shape, now, gap, min(length * legato, length - 0.005), random.normal(92, 6), random)
            for note in stroke:
                note.technique = "mute" if muted else "normal"
            _settle(stroke, sharp, settling, random)
            notes += stroke
            now += length
        now += step * (random.random() < 0.2)
    return one_per_string(notes, damping=random.uniform(0, 0.02))
