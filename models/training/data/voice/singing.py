"""Labelled singing for the voice network, heard through endless other rooms, microphones and throats."""

from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import ndimage

from .....dsp.core.analysis_clock import HOP_S, RATE
from .....dsp.core.types import Doubles, Floats
from .....dsp.features.mel import BANDS
from ....events import Note
from ....voice.features import VoiceTracks, frame_features, voice_tracks
from ..takes import Take, read_audio

PJS_CREDIT = "PJS (Koguchi and Takamichi, CC BY-SA 4.0), with UtaUtaUtau's phoneme labels (CC BY-SA 4.0)"
_VOWELS = frozenset("aiueoN")
_ONSET_FRAMES = 2.0  # the spread of an onset's target


class Singing(NamedTuple):
    tracks: VoiceTracks
    notes: list[Note]
    slurs_known: bool  # false if only the syllables are labelled


def heard(take: Take, *, slurs_known: bool = True) -> Singing:
    return Singing(voice_tracks([take.audio], RATE), take.notes, slurs_known)


def read_pjs(material: Path) -> list[Singing]:
    """Each vowel begins a note, which lasts until the next, or a pause. The notes have no pitch."""
    songs = []
    for path in sorted(material.glob("TEST/PJS/*/wav/*.wav")):
        labels = material / "pjs-manual-labels/lab" / f"{path.stem}.lab"
        if labels.exists():
            rows = [line.split() for line in labels.read_text("utf-8").splitlines()]
            notes = [Note(int(start) / 1e7, int(end) / 1e7, 0) for start, end, sound in rows if sound in _VOWELS]
            for note, following in pairwise(notes):
                note.offset = following.onset if following.onset - note.offset < 0.15 else note.offset
            songs.append(heard(Take(read_audio(path), notes), slurs_known=False))
    return songs


def example(singing: Singing, frames: int, random: Generator) -> tuple[Floats, Floats, Floats]:
    """An excerpt at another tempo and timbre: features (FEATURES, frames), then targets and weights (2, frames)."""
    pitch, level_db, mel_db = singing.tracks
    speed = np.exp(random.normal(0 if singing.slurs_known else -0.1, 0.16))
    times = random.uniform(-30, max(0, len(pitch) - frames * speed + 30)) + speed * np.arange(frames)
    inside, nearest = (times >= 0) & (times < len(pitch) - 1), np.rint(times).clip(0, len(pitch) - 1).astype(int)
    line = np.where(inside, pitch[nearest], 0)
    if line.any():  # narrower or wider intervals, and often a vibrato, which few of these singers have
        usual, cycles = np.median(line[line > 0]), random.uniform(4.5, 7) * HOP_S * np.arange(frames)
        depth = np.clip(ndimage.gaussian_filter1d(random.normal(size=frames), 40) * 8, 0, 1) * random.uniform(-1, 1.1)
        wobble = depth.clip(0) * np.sin(2 * np.pi * cycles)
        line = np.where(line > 0, usual + (line - usual) * random.uniform(0.75, 1.2) + wobble, 0)
    mel = _recorded(np.where(inside[:, None], mel_db[nearest], -120).astype(np.float32), random)
    features = frame_features(VoiceTracks(line, level_db[nearest], mel))
    targets, weights = np.zeros((2, frames), np.float32), np.ones((2, frames), np.float32)
    for note in singing.notes:
        onset, offset = note.onset / HOP_S, note.offset / HOP_S
        if times[0] - 10 < offset and onset < times[-1] + 10:
            targets[0] = np.maximum(targets[0], np.exp(-0.5 * ((times - onset) / speed / _ONSET_FRAMES) ** 2))
            targets[1, (times >= onset) & (times < offset)] = 1
    if not singing.slurs_known:
        weights[0] = _not_slurring(line, targets[0])
    return features, targets, weights


def _not_slurring(line: Doubles, onsets: Floats) -> Floats:
    """0 where the pitch steps within a syllable, which may be a note that has no label."""
    smooth = ndimage.median_filter(line, 9)
    before, after = np.roll(smooth, 8), np.roll(smooth, -8)
    stepping = (np.abs(after - before) > 0.8) & (before > 0) & (after > 0)
    return np.asarray(~stepping | (ndimage.maximum_filter1d(onsets, 21) > 0.5), np.float32)


def _recorded(mel_db: Floats, random: Generator) -> Floats:
    """Another length of throat, an equaliser, a room's tail and a noise floor, all made on the spectrum."""
    bands = np.arange(BANDS)

    def curve(spread: float) -> Doubles:
        return np.asarray(np.interp(bands, np.linspace(0, BANDS - 1, 5), random.normal(0, spread, 5)))

    places = (bands * np.exp(random.normal(0, 0.08)) + random.normal(0, 0.5)).clip(0, BANDS - 1.001)
    low, part = places.astype(int), places % 1
    power = 10 ** ((mel_db[:, low] * (1 - part) + mel_db[:, low + 1] * part + curve(5)) / 10)
    if random.random() < 0.5:
        tail = np.exp(-np.arange(40) / random.uniform(2, 8))
        echo = ndimage.convolve1d(power, tail / tail.sum(), axis=0, origin=-20, mode="constant")
        power += echo * 10 ** random.uniform(-1.8, -0.2) * random.gamma(4, 0.25, power.shape)
    floor = power.max() * 10 ** ((random.uniform(-75, -32) + curve(6)) / 10)
    return np.asarray(10 * np.log10(power + floor * random.gamma(4, 0.25, power.shape) + 1e-13), np.float32)
