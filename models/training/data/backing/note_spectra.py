"""Examples for Vilkman's CNN: CQTs of sung notes, moved onto a song's melody and detuned, over its rendered band."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soxr
import torch
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import ndimage

from .....dsp import synth
from .....dsp.core import analysis_clock
from .....dsp.core.types import Doubles, Floats
from .....dsp.tuner.offline import track_pitch
from .....dsp.tuner.segment import HOP_SECONDS, split_notes
from .....dsp.tuner.sung_track import steady_track
from ....papers.vilkman2020_cnn import BINS, BINS_A_SEMITONE, FRAMES, RATE, constant_q, frame_spans, padded_note
from ...nets.vilkman2020_cnn import stretches
from ..columns import PITCH, TIMES
from .examples import Arrays, analysed_bands
from .singer import MOST_DETUNE
from .songs import Song, excerpt

_SECONDS = 24
_SHORTEST = 10  # frames


@dataclass(frozen=True)
class NoteSpectra:
    """(notes, BINS, STRETCHES) ``spectra``, each with the melody's pitch then and its length in frames."""

    spectra: Floats
    pitch: Doubles
    frames: NDArray[np.int64]

    @staticmethod
    def cut(audio: Floats, times: Doubles, pitch: Doubles) -> "NoteSpectra":
        cqt, spans = constant_q(audio), frame_spans(times)
        spans[:, 1] = np.minimum(spans[:, 1], np.minimum(spans[:, 0] + FRAMES, cqt.shape[1]))
        kept = spans[:, 1] - spans[:, 0] >= _SHORTEST
        notes = np.array([padded_note(cqt, *span) for span in spans[kept]], np.float32).reshape(-1, BINS, FRAMES)
        return NoteSpectra(stretches(torch.from_numpy(notes)).numpy(), pitch[kept], np.diff(spans[kept])[:, 0])

    @staticmethod
    def joined(parts: Sequence["NoteSpectra"]) -> "NoteSpectra":
        """From the shortest note to the longest."""
        spectra, pitch, frames = map(np.concatenate, zip(*((p.spectra, p.pitch, p.frames) for p in parts), strict=True))
        order = np.argsort(frames, kind="stable")
        return NoteSpectra(spectra[order], pitch[order], frames[order])


def sung_notes(recordings: Sequence[Floats], songs: Sequence[Song]) -> NoteSpectra:
    """The notes in recordings at the analysis rate, and in a synthetic voice's takes of the songs."""
    voices = [soxr.resample(audio, analysis_clock.RATE, RATE) for audio in recordings]
    for song in songs:
        onset, offset, pitch, _ = excerpt(song.melody, song.melody[0, 0], _SECONDS).T
        part = list(zip(onset, offset - onset + 0.05, pitch - 12 * (song.number % 2), strict=True))
        voices.append(synth.voice(part, RATE, vibrato=0.1 * (song.number % 5), seed=song.number))
    found = [split_notes(*steady_track(track_pitch([voice], RATE))) for voice in voices]
    return NoteSpectra.joined(
        [NoteSpectra.cut(v, n.spans.astype(float) * HOP_SECONDS, n.pitch) for v, n in zip(voices, found, strict=True)]
    )


def backed_notes(songs: Sequence[Song], work: Path) -> NoteSpectra:
    """The band under each note of the melody, in an excerpt of each song. Those in ``work`` are not played again."""

    def analyse(song: Song, start: float, audio: Floats) -> Arrays:
        melody = excerpt(song.melody, start, _SECONDS)
        return vars(NoteSpectra.cut(audio, melody[:, TIMES] + [0, 0.08], melody[:, PITCH]))

    heard = analysed_bands(songs, work / "note-spectra", _SECONDS, RATE, analyse)
    return NoteSpectra.joined([NoteSpectra(**arrays) for arrays in heard])


def _moved(spectra: Floats, semitones: Doubles) -> Floats:
    """A shift of pitch is a slide along the CQT's bins."""
    places = np.clip(np.arange(BINS) - BINS_A_SEMITONE * semitones[:, None], 0, BINS - 1.001)
    rows, below, share = (
        np.arange(len(spectra))[:, None],
        places.astype(int),
        (places % 1).astype(np.float32)[..., None],
    )
    return np.asarray(spectra[rows, below] * (1 - share) + spectra[rows, below + 1] * share)


def detuned(voices: NoteSpectra, bands: NoteSpectra, count: int, random: Generator) -> tuple[Floats, Floats]:
    """(count, 2, BINS, STRETCHES) inputs, and the shifts that undo their detuning."""
    band = random.integers(len(bands.pitch), size=count)
    alike = np.searchsorted(voices.frames, bands.frames[band] * random.uniform(0.8, 1.25, count))
    voice = np.clip(alike + random.integers(-30, 30, count), 0, len(voices.pitch) - 1)
    key, detune = random.uniform(-3, 3, count), random.uniform(-MOST_DETUNE, MOST_DETUNE, count)
    onto = (bands.pitch[band] + key - voices.pitch[voice] + 6) % 12 - 6 + random.normal(0, 0.1, count)
    backing = _moved(bands.spectra[band], key)
    # A record is denser than a rendered band: it gets a second band in any tuning, and a floor of noise.
    other = np.clip(band + random.integers(-50, 50, count), 0, len(bands.pitch) - 1)
    stray = _moved(bands.spectra[other], random.uniform(-3, 3, count)) * 0.6 * random.random((count, 1, 1)) ** 2
    floor = (
        ndimage.uniform_filter1d(backing, 97, axis=1) * random.random((count, 1, 1)) * random.random((count, BINS, 1))
    )
    inputs = np.stack([_moved(voices.spectra[voice], onto + detune), backing + stray + floor], 1)
    colour = ndimage.zoom(random.normal(0, 0.5, (count, 2, 6)), (1, 1, BINS // 6), order=1)
    return (inputs * np.exp(colour)[..., None]).astype(np.float32), -detune.astype(np.float32)
