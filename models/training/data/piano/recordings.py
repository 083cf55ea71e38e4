"""The user's own piano recordings: MAPS, MAESTRO, or any audio with a MIDI or CSV file beside it.

Excerpts are read when they are needed, because MAESTRO does not fit in memory.
"""

import csv
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
import soxr
from numpy.random import Generator

from .....dsp.core.analysis_clock import RATE
from .....dsp.core.mono import to_mono
from .....errors import TonewireError
from ..takes import AUDIO_SUFFIXES, Take, read_labels
from .performances import Performance, read_midi

_LABEL_SUFFIXES = (".mid", ".midi", ".csv")
_MAPS_TEST = "ENSTDk"  # its two real pianos, which papers keep for testing


class Pair(NamedTuple):
    audio: Path
    labels: Path


@lru_cache(maxsize=2048)
def read_performance(path: Path) -> Performance:
    """A CSV tells nothing of the pedal."""
    if path.suffix.lower() != ".csv":
        return read_midi(path)
    return Performance(np.array([(n.onset, n.offset, n.pitch, n.velocity) for n in read_labels(path)]).reshape(-1, 4))


def _maestro_splits(folder: Path) -> dict[str, str]:
    """The split that MAESTRO's own table gives each recording, by its name."""
    splits = {}
    for table in folder.rglob("maestro*.csv"):
        for row in csv.DictReader(table.read_text(encoding="utf-8-sig", errors="replace").splitlines()):
            splits[Path(row.get("audio_filename") or "").stem] = row.get("split") or "train"
    return splits


class Recordings:
    """Published test splits are left out. Validation is MAESTRO's own split, or else every tenth recording."""

    def __init__(self, folder: Path) -> None:
        files = {(path.with_suffix(""), path.suffix.lower()): path for path in sorted(folder.rglob("*"))}
        splits = _maestro_splits(folder)
        pairs: list[Pair] = []
        for (stem, suffix), audio in files.items():
            labels = [files[stem, other] for other in _LABEL_SUFFIXES if (stem, other) in files]
            maps_unused = stem.name.startswith("MAPS_") and (_MAPS_TEST in stem.name or "_MUS" not in stem.name)
            unused = maps_unused or splits.get(stem.name) == "test" or stem.name.startswith("._")
            if suffix in AUDIO_SUFFIXES and labels and not unused:
                pairs.append(Pair(audio, labels[0]))
        self.held_out = [pair for pair in pairs if splits.get(pair.audio.stem) == "validation"] or pairs[::10]
        self.pairs = [pair for pair in pairs if pair not in self.held_out]
        if not self.pairs:
            raise TonewireError(
                f"too few recordings to train on in {folder}: give MAPS, MAESTRO, "
                "or at least two audio files that each have a .mid or .csv beside them"
            )

    def draw(self, seconds: float, random: Generator, channels: int = 1) -> Take:
        return _excerpt(self.pairs[random.integers(len(self.pairs))], seconds, random.random(), channels)

    def validation(self, channels: int = 1) -> list[Take]:
        return [_excerpt(pair, 15.0, 0.0, channels) for pair in self.held_out[:: 1 + len(self.held_out) // 16]]


def _excerpt(pair: Pair, seconds: float, place: float, channels: int) -> Take:
    try:
        with soundfile.SoundFile(pair.audio) as file:
            rate, count = file.samplerate, round(seconds * file.samplerate)
            start = file.seek(int(place * max(0, file.frames - count))) / rate
            audio = file.read(count, "float32", always_2d=True)
    except soundfile.SoundFileError as error:
        raise TonewireError(f"{pair.audio} is not readable audio: replace or remove it") from error
    audio = np.ascontiguousarray(audio[:, [0, -1]]) if channels == 2 else to_mono(audio)
    audio, count = soxr.resample(audio, rate, RATE), round(seconds * RATE)
    audio = np.concatenate([audio, np.zeros((count, *audio.shape[1:]), np.float32)])[:count]
    part, touch = read_performance(pair.labels).part(start, seconds), pair.labels.suffix.lower() != ".csv"
    return Take(audio, part.notes(seconds), pair.audio.stem, rendered=touch, pedal=part.spans)
