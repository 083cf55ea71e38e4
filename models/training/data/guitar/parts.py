"""Music for the sampler to play: real performances reworked, licks with every technique, trills and lone notes.

A note's ``bends`` give its whole pitch curve. A legato note begins where the one before it on its string ends.
"""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from ....events import Note
from ....fretted.fretboard import STANDARD

_SCALES = ((0, 3, 5, 7, 10), (0, 2, 4, 5, 7, 9, 11), (0, 3, 5, 6, 7, 10), tuple(range(12)))


def played(
    onset: float,
    seconds: float,
    string: int,
    fret: int,
    random: Generator,
    loudness: float = 85,
    tuning: tuple[int, ...] = STANDARD,
) -> Note:
    velocity = int(np.clip(random.normal(loudness, 11), 20, 127))
    return Note(onset, onset + seconds, tuning[string - 1] + fret, velocity, string, fret, "normal")


def one_per_string(notes: list[Note], damping: float = 0.0) -> list[Note]:
    """In order of onset, with each note cut short ``damping`` seconds before its string is next played."""
    notes.sort(key=lambda note: note.onset)
    next_onset: dict[int, float] = {}
    for note in reversed(notes):
        note.offset = min(note.offset, next_onset.get(note.string, np.inf) - damping)
        next_onset[note.string] = note.onset
    return [note for note in notes if note.offset - note.onset > 0.035]


def performance(score: list[Note], seconds: float, random: Generator) -> list[Note]:
    """Part of a real performance, at another tempo."""
    stretch = np.exp(random.normal(0, 0.15))
    start = random.uniform(-0.3, max(0, score[-1].onset - seconds / stretch))
    notes = [
        played((note.onset - start) * stretch, (note.offset - note.onset) * stretch, note.string, note.fret, random)
        for note in score
        if 0 < (note.onset - start) * stretch < seconds and note.fret >= 0
    ]
    return one_per_string(notes)


def lone_notes(seconds: float, random: Generator) -> list[Note]:
    notes, now = [], random.uniform(0.05, 1.0)
    while now < seconds:
        fret = int(random.integers(0, 13 if random.random() < 0.7 else 23))
        notes.append(played(now, np.exp(random.uniform(-1.4, 1.0)), int(random.integers(1, 7)), fret, random))
        now = notes[-1].offset + random.choice((0.0, 0.05, 0.3))
    return notes


def _ease(times: np.ndarray, start: float, seconds: float) -> np.ndarray:
    return np.asarray(0.5 - 0.5 * np.cos(np.pi * np.clip((times - start) / seconds, 0, 1)))


def shape_pitch(note: Note, random: Generator) -> None:
    """Give the note the curve of its technique, or a player's small unsteadiness."""
    length = note.offset - note.onset
    times = np.arange(0, length, 0.005)
    cycles = random.uniform(max(2.6, min(1.8 / length, 5)), 7.5) * times + 0.1 * np.sin(random.uniform(2, 8) * times)
    wobble = (0.5 - 0.5 * np.cos(2 * np.pi * cycles)) * _ease(times, random.uniform(0, 0.15), 0.12)
    curve = random.uniform(0, 0.1) * np.exp(-times / 0.07) + random.uniform(-0.05, 0.12) * _ease(times, 0, length)
    if note.technique == "vibrato":
        curve += random.uniform(0.22, 1.4) * wobble
    elif note.technique == "bend":
        height = random.choice((1, 2, 2, 2, 3, 0.6)) + random.normal(0, 0.12)
        rise, way = min(random.uniform(0.06, 0.45), random.uniform(0.4, 0.7) * length), random.random()
        up = 1.0 if way < 0.22 else _ease(times, random.uniform(0, 0.2) * min(length, 0.5), rise)
        down = _ease(times, random.uniform(0.1 if way < 0.22 else 0.4, 0.6) * length, rise) if way < 0.5 else 0.0
        curve += height * up * (1 - down) - (way > 0.8) * random.uniform(0.2, 0.7) * wobble * _ease(times, rise, 0.2)
        if way < 0.22:  # bent before it is picked: it starts as the higher note
            note.pitch += round(height)
            curve -= round(height)
    note.bends = list(zip((note.onset + times).tolist(), curve.tolist(), strict=True))


def glide(note: Note, frets: int, random: Generator) -> None:
    """End the note by sliding over each fret on the way to one ``frets`` away."""
    seconds = min(random.uniform(0.012, 0.035) * abs(frets), 0.5 * (note.offset - note.onset))
    note.bends = [
        (time, value + int(frets * max(0.0, 1 - (note.offset - time) / seconds))) for time, value in note.bends
    ]


def lick(seconds: float, random: Generator) -> list[Note]:
    """A lead line within a scale, with hammer-ons, pull-offs, slides, bends, vibrato and palm mutes."""
    scale, root = _SCALES[random.integers(len(_SCALES))], random.integers(12)
    now, step = random.uniform(0.05, 0.8), np.exp(random.uniform(np.log(0.09), np.log(0.33)))
    string, hand = int(random.choice(6, p=(0.22, 0.24, 0.22, 0.14, 0.1, 0.08))) + 1, int(random.integers(0, 17))
    notes: list[Note] = []
    muting, tied = False, False
    while now < seconds:
        muting = random.random() < (0.7 if muting else 0.035)
        move = random.choice(("pick", "finger", "slide"), p=(0.5, 0.36, 0.14)) if tied and not muting else "pick"
        if move == "pick":
            string = int(np.clip(string + random.choice((-1, 0, 0, 1)), 1, 6))
        reach = range(max(1, hand - 3), min(hand + 8, 23)) if move == "slide" else range(hand, hand + 5)
        frets = [fret for fret in reach if (STANDARD[string - 1] + fret - root) % 12 in scale]
        if move != "pick":
            frets = [fret for fret in frets if fret != notes[-1].fret] or [notes[-1].fret + 1]
        length = step * random.choice((1, 2, 4, 9, 14), p=(0.58, 0.22, 0.13, 0.05, 0.02)) * random.uniform(0.85, 1.15)
        odds = np.array([1 / abs(fret - notes[-1].fret) if move == "slide" else 1 for fret in frets])  # most are short
        note = played(now, length, string, int(random.choice(frets, p=odds / odds.sum())), random)
        if move != "pick":
            notes[-1].offset = now
            note.technique = "slide" if move == "slide" else "hammer-on" if note.fret > notes[-1].fret else "pull-off"
        elif muting:
            note.technique = "mute"
        elif length > 0.18 and note.fret > 1:
            shares = (0.27, 0.33, 0.4) if length > 0.4 else (0.72, 0.28, 0.0)
            note.technique = str(random.choice(("normal", "bend", "vibrato"), p=shares))
        shape_pitch(note, random)
        if move == "slide":
            glide(notes[-1], note.fret - notes[-1].fret, random)
            hand = int(np.clip(note.fret - 2, 0, 17))
        falls = length > 0.5 and note.fret > 6 and random.random() < 0.15  # the hand slides off down the neck
        if falls:
            glide(note, -int(random.integers(3, note.fret)), random)
        tied = not falls and note.technique not in ("mute", "bend", "vibrato") and random.random() < 0.9
        note.offset -= random.uniform(-0.02, min(0.05, 0.3 * length))
        notes.append(note)
        now += length + (0 if tied or random.random() < 0.7 else random.uniform(0.05, 0.7))
    return one_per_string(notes)


def trills(seconds: float, random: Generator) -> list[Note]:
    """Runs on one string with only the first note picked: trills, and taps that leap further."""
    notes, now = list[Note](), random.uniform(0.05, 0.5)
    while now < seconds:
        string, low, step = int(random.integers(1, 6)), int(random.integers(0, 15)), random.uniform(0.06, 0.17)
        frets = [low, low + int(random.choice((1, 2, 2, 3, 4)))] + [low + 7] * (random.random() < 0.15)
        turn = int(random.integers(2))
        for n in range(random.integers(2, 16)):
            note = played(now, step * random.uniform(0.8, 1.2), string, frets[(n + turn) % len(frets)], random)
            if n:
                note.technique = "hammer-on" if note.fret > notes[-1].fret else "pull-off"
            shape_pitch(note, random)
            notes.append(note)
            now = note.offset
        notes[-1].offset += random.uniform(0, 0.5)
        now = notes[-1].offset + random.uniform(0, 0.4)
    return one_per_string(notes)


def retuned(notes: list[Note], random: Generator) -> list[Note]:
    """The same fingering with a capo, tuned down, or on a seven-string's lowest six."""
    shift = int(random.choice((-5, -5, -4, -3, -2, -2, -1, -1, 0, 0, 1, 2, 3, 4, 5)))
    drop = 2 * (shift == 0 or (shift < 0 and random.random() < 0.4))
    # A dropped string moves the whole stroke down, as power chords go there, or else only its own notes.
    low = [note.onset for note in notes if note.string == 6] if random.random() < 0.5 else []
    dropped = [note.string == 6 or any(0 <= note.onset - onset < 0.04 for onset in low) for note in notes]
    return [replace(n, pitch=n.pitch + shift - drop * down) for n, down in zip(notes, dropped, strict=True)]
