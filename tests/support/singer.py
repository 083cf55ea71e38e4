"""A synthetic amateur who sings on syllables."""

import numpy as np
from numpy.random import Generator
from scipy import ndimage

from tonewire.dsp.core.analysis_clock import RATE
from tonewire.dsp.core.types import Doubles
from tonewire.models.events import Note
from tonewire.models.training.data.augment import studio
from tonewire.models.training.data.augment.rooms import in_random_room
from tonewire.models.training.data.takes import Take

_STEPS = 1000  # control points a second
_VOWELS = ((750, 1200, 2600), (500, 1850, 2550), (300, 2250, 3000), (480, 850, 2600), (330, 800, 2350))
# formants, decibels of voice, decibels more above 600 Hz, level of hiss, longest seconds
_CONSONANTS = (
    ((250, 1100, 2300), -4, -12, 0.0, 0.13),  # m, n
    ((330, 1300, 2800), -3, -6, 0.0, 0.11),  # l
    ((350, 1200, 1700), -4, -4, 0.0, 0.1),  # r
    ((250, 1700, 2600), -26, -10, 0.01, 0.09),  # d
    ((350, 1500, 2600), -45, 0, 0.12, 0.16),  # s
    ((350, 1100, 2300), -45, 0, 0.03, 0.13),  # f
)


def _wander(size: int, spread: float, seconds: float, random: Generator) -> Doubles:
    noise = ndimage.gaussian_filter1d(random.standard_normal(size), seconds * _STEPS, mode="wrap")
    return np.asarray(spread * noise / noise.std())


def _melody(seconds: float, random: Generator) -> list[Note]:
    notes: list[Note] = []
    time, degree, tonic, beat = 0.4, 0, int(random.integers(46, 66)), random.uniform(0.45, 1.1)
    while (end := time + beat * random.choice((0.25, 0.5, 0.5, 0.5, 1, 1, 1, 2)) + 0.04) < seconds - 0.3:
        degree = int(np.clip(degree + random.choice((-3, -2, -1, -1, 0, 0, 1, 1, 2, 3)), -3, 8))
        notes.append(Note(time, end, tonic + 12 * (degree // 7) + (0, 2, 4, 5, 7, 9, 11)[degree % 7]))
        time = end + (random.uniform(0.2, 0.6) if random.random() < 0.15 else 0)
    return notes


def sung_take(seconds: float, random: Generator) -> Take:
    """Notes begin with their vowels. There are scoops, vibrato, drift, repeated notes and slurs."""
    notes, times = _melody(seconds, random), np.arange(round(seconds * _STEPS)) / _STEPS
    pitch, ornament = np.full(len(times), float(notes[0].pitch)), np.zeros(len(times))
    mouth = np.tile((*_VOWELS[0], -70.0, 0.0, 0.0), (len(times), 1))  # columns as in _CONSONANTS
    depth, rate, slurs = (
        random.choice((0.05, 0.1, 0.25, 0.5, 0.8)),
        random.uniform(4.5, 6.5),
        random.choice((0, 0.1, 0.4)),
    )
    vowel = _VOWELS[0]
    for before, note in zip([Note(0, 0, 0), *notes], notes, strict=False):
        held, age = (times >= note.onset) & (times < note.offset), np.maximum(times - note.onset, 0)
        lead = 0.0
        if before.offset < note.onset or before.pitch == note.pitch or random.random() > slurs:
            formants, voice_db, top_db, hiss, longest = _CONSONANTS[random.integers(len(_CONSONANTS))]
            lead = min(longest * random.uniform(0.45, 1), 0.4 * (note.onset - before.onset))
            mouth[(times >= note.onset - lead) & (times < note.onset)] = (*formants, voice_db, top_db, hiss)
            vowel, before.offset = _VOWELS[random.integers(len(_VOWELS))], min(before.offset, note.onset - lead)
            scoop = random.uniform(-0.7, 2.5) * (random.random() < 0.6)
            ornament -= (
                (held | (abs(times - note.onset + lead / 2) < lead / 2))
                * scoop
                * np.exp(-age / random.uniform(0.02, 0.14))
            )
        mouth[held] = (*vowel, random.normal(0, 2), 0, 0)
        mouth[held, 3] -= random.uniform(0, 12) * (age[held] / (note.offset - note.onset)) ** 3
        pitch[times >= note.onset - lead * random.random()] = note.pitch + np.clip(random.normal(0, 0.17), -0.35, 0.35)
        ornament += held * depth * np.clip(age / 0.25 - 0.4, 0, 1) * np.sin(2 * np.pi * rate * age)
        ornament -= held * max(0, random.uniform(-1.5, 1.5)) * np.exp(-np.abs(note.offset - times) / 0.04)
    pitch = ndimage.gaussian_filter1d(pitch, random.uniform(15, 35)) + ndimage.gaussian_filter1d(ornament, 8)
    pitch += _wander(len(times), random.uniform(0.07, 0.25), 0.07, random) + _wander(len(times), 0.05, 0.006, random)
    mouth = ndimage.gaussian_filter1d(mouth, random.uniform(7, 14), axis=0)
    mouth[:, 3] += _wander(len(times), random.uniform(0.5, 1.5), 0.04, random)

    clock, hertz = np.arange(round(seconds * RATE)) / RATE, 440 * 2 ** ((pitch - 69) / 12)
    phase = (2 * np.pi * (np.cumsum(np.interp(clock, times, hertz)) / RATE % 1)).astype(np.float32)
    audio, slope, size = np.zeros(len(clock)), random.uniform(0.9, 1.7), random.uniform(0.95, 1.2)
    for harmonic in range(1, int(4500 / hertz.mean())):
        hz = harmonic * hertz
        gain = 10 ** ((mouth[:, 3] + mouth[:, 4] * (hz > 600)) / 20) / harmonic**slope
        for formant in size * mouth[:, :3].T:
            gain /= np.hypot(1 - (hz / formant) ** 2, 0.16 * hz / formant)
        audio += np.interp(clock, times, gain) * np.sin(harmonic * phase)
    breath = mouth[:, 5] + random.uniform(0.005, 0.04) * 10 ** (mouth[:, 3] / 20)
    audio = audio / audio.std() + np.interp(clock, times, breath) * np.diff(random.standard_normal(len(clock) + 1))
    dry = audio.astype(np.float32)
    return Take(
        studio.recorded(
            dry + np.float32(random.uniform(0, 1.2)) * in_random_room(dry[None], random)[0], random, strength=0.6
        ),
        notes,
    )
