"""Examples for the backing network: a simulated singer over a rendered band, a sketched one, or none."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import soxr
from numpy.typing import NDArray
from scipy import ndimage

from .....dsp.core.types import Floats
from .....dsp.features import harmony
from .....dsp.tuner.segment import SungNotes, split_notes
from ....backing.features import note_features
from ..columns import OFFSET, ONSET, PITCH, TIMES
from .band import DRUMS, SOUNDFONTS, Part, arrange, play
from .real_notes import RealNotes
from .singer import STYLES, Take, sing
from .songs import HELD_OUT_EVERY, Rows, Song, excerpt, save_arrays

Arrays = dict[str, NDArray[Any]]

SECONDS = 60
_RENDERED_SHARE = 0.35
_RENDER_RATE = 16_000
_SONGS_A_RUN = 65
_OVERTONES = np.array([0, 12, 19, 24, 28, 31, 36])


@dataclass(frozen=True)
class Example:
    """``meant`` is the MIDI number that each of the splitter's ``notes`` was aimed at."""

    take: Take
    notes: SungNotes
    features: Floats
    meant: NDArray[np.int64]


def _band_for(song: Song, seconds: int) -> tuple[float, list[Part]]:
    """Where the song's rendered excerpt starts, and who plays it: always the same for one song."""
    random = np.random.default_rng(song.number)
    start = _some_start(song, seconds, random)
    return start, arrange(song, start, seconds, random)


def analysed_bands(
    songs: Sequence[Song], folder: Path, seconds: int, rate: int, analyse: Callable[[Song, float, Floats], Arrays]
) -> Iterator[Arrays]:
    """``analyse(song, start, audio)`` of an excerpt of each song's band. Those in ``folder`` are not played again."""
    folder.mkdir(parents=True, exist_ok=True)
    for run, first in enumerate(range(0, len(songs), _SONGS_A_RUN)):
        paths = [(song, folder / f"{song.number}.npz") for song in songs[first : first + _SONGS_A_RUN]]
        if missing := [(song, path) for song, path in paths if not path.exists()]:
            print(f"rendering from song {first + 1} of {len(songs)}", flush=True)
            starts, bands = zip(*(_band_for(song, seconds) for song, _ in missing), strict=True)
            played = play(bands, seconds, rate, SOUNDFONTS[run % 3 // 2])
            for (song, path), start, audio in zip(missing, starts, played, strict=True):
                save_arrays(path, analyse(song, start, audio))
        for _, path in paths:
            with np.load(path) as saved:
                yield dict(saved)


def render_backings(songs: Sequence[Song], work: Path) -> dict[int, tuple[float, Floats]]:
    """An excerpt of three songs in ten as (start, salience), by song number."""

    def analyse(_: Song, start: float, audio: Floats) -> Arrays:
        salience = harmony.analyse_harmony(soxr.resample(audio, _RENDER_RATE, harmony.RATE)).salience
        return {"start": np.array(start), "salience": salience}

    songs = [song for song in songs if song.held_out or song.number % HELD_OUT_EVERY in (1, 6)]
    heard = analysed_bands(songs, work / "salience", SECONDS, _RENDER_RATE, analyse)
    return {song.number: (float(each["start"]), each["salience"]) for song, each in zip(songs, heard, strict=True)}


def make_example(
    melody: Rows, salience: Floats | None, style: str, random: np.random.Generator, real: RealNotes | None
) -> Example | None:
    """Sing the melody and split it as the product would. None if it has too few notes to learn from."""
    if len(melody) < 8:
        return None
    take = sing(melody, min(SECONDS, melody[-1, OFFSET] + 1), style, random, real)
    notes = split_notes(take.pitch, take.level_db)
    if len(notes) < 8:
        return None
    meant = take.meant[notes.cores.sum(axis=1) // 2].astype(np.int64)
    return Example(take, notes, note_features(notes, 0.0, salience), meant)


def endless_examples(
    songs: Sequence[Song],
    backings: dict[int, tuple[float, Floats]],
    real: RealNotes | None,
    random: np.random.Generator,
) -> Iterator[Example]:
    """Never the same twice: the singer, the backing's balance, key changes and the length are drawn anew."""
    rendered = [song for song in songs if song.number in backings]
    while True:
        source = random.random()
        among = rendered if source < _RENDERED_SHARE else songs
        song = among[int(random.integers(len(among)))]
        if source < _RENDERED_SHARE:
            start, salience = backings[song.number]
        else:
            start = _some_start(song, SECONDS, random)
            salience = _sketch(arrange(song, start, SECONDS, random), round(SECONDS / harmony.HOP_SECONDS), random)
        melody = excerpt(song.melody, start, SECONDS)
        if random.random() < 0.3:  # a single line of the song, with no more of the band than plays under it
            skipped, seconds = random.uniform(0, SECONDS / 2), random.uniform(5, 25)
            melody = excerpt(melody, skipped, seconds)
            salience = salience[round(skipped / harmony.HOP_SECONDS) :][: round(seconds / harmony.HOP_SECONDS)]
        salience = _rebalance(salience, random)
        if random.random() < 0.12:
            change, step = random.uniform(10, SECONDS - 10), random.choice([1, 1, 2, 2, 3, -1, -2, -3, 5])
            melody[melody[:, ONSET] >= change, PITCH] += step
            after = salience[round(change / harmony.HOP_SECONDS) :]
            after[:] = np.roll(after, step, axis=1)
        if random.random() < 0.1:  # the band rests, starts late or ends early
            rest = random.integers(-300, len(salience))
            salience[max(rest, 0) : max(rest + random.integers(60, 900), 0)] = 0
        style, voice = str(random.choice(STYLES, p=[0.42, 0.3, 0.18, 0.1])), real if random.random() < 0.5 else None
        if example := make_example(melody, salience if source < 0.9 else None, style, random, voice):
            yield example


def _some_start(song: Song, seconds: int, random: np.random.Generator) -> float:
    return float(random.uniform(song.melody[0, ONSET], max(song.melody[0, ONSET], song.melody[-1, OFFSET] - seconds)))


def _sketch(band: list[Part], frames: int, random: np.random.Generator) -> Floats:
    """Salience drawn straight from the score, which opens the unrendered rest of each song to training."""
    salience = np.zeros((frames, 128 + _OVERTONES[-1]), np.float32)
    for part in band:
        if part.program == DRUMS:
            continue
        roll = np.zeros((frames, 128), np.float32)
        fade = np.exp(-np.arange(frames) * random.uniform(0, 0.06)) * (part.volume / 100) ** 2
        spans = np.rint(part.notes[:, TIMES] / harmony.HOP_SECONDS).astype(int).tolist()
        for (first, end), pitch in zip(spans, part.notes[:, PITCH].astype(int).tolist(), strict=True):
            held = roll[first : end + 2, pitch]
            held[:] = fade[: len(held)]
        gains = random.uniform(0.4, 1, len(_OVERTONES)) * np.exp(-_OVERTONES * random.uniform(0.03, 0.12))
        for step, gain in zip(_OVERTONES, gains.tolist(), strict=True):
            salience[:, step : step + 128] += gain * roll
    blurred: Floats = ndimage.uniform_filter1d(salience[:, harmony.LOWEST_NOTE :][:, : harmony.NOTES], 3, axis=0)
    return np.asarray(np.sqrt(blurred + np.float32(1e-5)))


def _rebalance(salience: Floats, random: np.random.Generator) -> Floats:
    """Another mix: a random equaliser and contrast, a cut bass, and the stray partials of a dense record."""
    notes = np.arange(harmony.NOTES)
    gains = np.exp(np.interp(notes, np.linspace(0, harmony.NOTES, 7), random.normal(0, 0.35, 7)))
    gains *= np.exp(random.normal(0, 0.12, harmony.NOTES)) * np.clip((notes - random.uniform(-15, 18)) / 8, 0, 1)
    shaped = salience ** np.float32(random.uniform(0.75, 1.25))
    stray = random.random((len(salience) // 4 + 1, harmony.NOTES), np.float32) ** 6 * random.uniform(0, 4)
    stray = np.repeat(stray, 4, axis=0)[: len(salience)] * shaped.mean(axis=1, keepdims=True)
    return np.asarray((shaped + stray) * gains.astype(np.float32))
