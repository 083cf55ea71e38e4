"""Tab by a Conformer with beat-informed quantisation: it has no onsets, and its notes lie on a grid of sixteenths.

Sehun Kim, Tomoki Hayashi and Tomoki Toda, "Note-level automatic guitar transcription using attention mechanism",
European Signal Processing Conference (EUSIPCO), 2022.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import groupby
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...dsp.core.analysis_clock import RATE
from ...dsp.core.types import Floats
from ...dsp.core.windows import windows
from ...dsp.features.cqt import ConstantQ
from ...dsp.music.beats import track_beats
from ...dsp.music.tempo import detect_tempo
from ..events import Note
from ..instruments import INSTRUMENTS
from ..notes.live import file_threads, weights_file
from ..runtime import Network

KIND, FEATURES = "guitar-paper", "cqt-192"
HOP = 368  # 23 ms, as in the paper
HOP_S = HOP / RATE
FRAMES = 256  # in the window that attention spans
CLASSES = 21  # a silent string, then frets 0 to 19

_MARGIN = 24  # frames at each end of a window that only give context
_CLASS_WEIGHTS = np.array([0.3] + [1.0] * (CLASSES - 1))  # or a pitch in doubt between strings loses to silence
_cqt = ConstantQ(RATE, HOP, 30.868, 192, 24)


def features(audio: Floats) -> Floats:
    """Mono audio at ``RATE`` to log constant-Q magnitudes of shape (frames, 192), scaled to their peak."""
    magnitudes = _cqt(audio)
    return np.asarray(np.log1p(magnitudes * (300 / max(magnitudes.max(), 1e-4))) / 3, np.float32)


def tatum_edges(onsets: NDArray[np.float64], seconds: float, bpm: float | None = None) -> NDArray[np.float64]:
    """The borders of the sixteenth notes from 0 to ``seconds``, on the beat that the onsets follow."""
    bpm = bpm or (detect_tempo(onsets) if len(onsets) else 120.0)
    beats, period = track_beats(onsets, bpm=bpm) if len(onsets) else np.zeros(1), 60 / bpm
    before, after = np.arange(beats[0], -period, -period)[:0:-1], np.arange(beats[-1], seconds + period, period)[1:]
    beats = np.concatenate([before, beats, after])
    return np.asarray(np.interp(np.arange(4 * len(beats) - 3) / 4, np.arange(len(beats)), beats))


def quantiser(edges: NDArray[np.float64], frames: int) -> Floats:
    """Beat-informed quantisation as a matrix (tatums, frames): the share of each tatum that each frame covers."""
    borders = (np.arange(frames + 1) - 0.5) * HOP_S
    shared = np.minimum(edges[1:, None], borders[1:]) - np.maximum(edges[:-1, None], borders[:-1])
    return np.asarray(np.maximum(shared, 0) / np.diff(edges)[:, None], np.float32)


def _windows(blocks: Iterable[Floats], rate: int) -> Iterator[tuple[float, Floats]]:
    """Overlapping windows of features, with the time of each one's first frame."""
    for count, audio in enumerate(windows(blocks, rate, FRAMES * HOP, _MARGIN * HOP)):
        yield (count * (FRAMES - 2 * _MARGIN) - _MARGIN) * HOP_S, features(audio[:, 0])


def notes_of(classes: NDArray[np.int8], edges: NDArray[np.float64]) -> list[Note]:
    """Each run of one fret on one string is a note. ``classes`` is (steps, 6), and ``edges`` borders the steps."""
    notes = []
    for string, (low, column) in enumerate(zip(INSTRUMENTS["guitar"].open_strings, classes.T, strict=True), 1):
        first = 0
        for value, run in groupby(column.tolist()):
            last = first + len(list(run))
            if value and edges[last] > 0.01:
                notes.append(Note(max(0.0, edges[first]), edges[last], low + value - 1, string=string, fret=value - 1))
            first = last
    return sorted(notes, key=lambda note: (note.onset, note.pitch))


def transcribe(
    run: Callable[[Floats, Floats], list[Floats]], blocks: Callable[[], Iterable[Floats]], rate: int, bpm: float | None
) -> list[Note]:
    """The frame head finds the beat; the note head then reads the recording again on that grid."""
    idle = np.zeros((1, FRAMES), np.float32)
    frames = np.concatenate(
        [run(window, idle)[0][_MARGIN:-_MARGIN].argmax(-1).astype(np.int8) for _, window in _windows(blocks(), rate)]
    )
    rough = notes_of(frames, np.arange(len(frames) + 1, dtype=np.float64) * HOP_S)
    edges = tatum_edges(np.array([n.onset for n in rough if n.offset - n.onset > 0.06]), len(frames) * HOP_S, bpm)
    tatums, middles = np.zeros((len(edges) - 1, 6), np.int8), (edges[1:] + edges[:-1]) / 2
    for start, window in _windows(blocks(), rate):
        first, last = np.searchsorted(middles, (start + _MARGIN * HOP_S, start + (FRAMES - _MARGIN) * HOP_S))
        if last > first:
            odds = run(window, quantiser(edges[first : last + 1] - start, FRAMES))[1]
            tatums[first:last] = (odds * _CLASS_WEIGHTS).argmax(-1)
    return notes_of(tatums, edges)


def conformer_notes(
    blocks: Callable[[], Iterable[Floats]], rate: int, bpm: float | None, *, device: str, weights: Path | str | None
) -> list[Note]:
    """The notes of a guitar in standard tuning. Each call of ``blocks`` reads the mono recording from its start."""
    network = Network(weights_file(KIND, weights), device, kind=KIND, features=FEATURES, threads=file_threads())
    return transcribe(network.run, blocks, rate, bpm)
