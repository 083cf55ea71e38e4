"""Finds a note network's weights, and runs a live one over audio a hop at a time."""

import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...dsp.core.analysis_clock import HOP, RATE
from ...dsp.core.resample import Resampler
from ...dsp.core.types import Floats
from ...dsp.features import harmonics
from ...dsp.features.echo import EchoCanceller, EchoFinder
from ...dsp.features.harmonics import HarmonicFeatures
from ...errors import TonewireError
from ..cores import usable_cores
from ..runtime import WEIGHTS, Network
from .decoder import LIVE, OFFLINE, Decoding, NoteDecoder, onset_threshold


def weights_file(kind: str, weights: Path | str | None) -> Path:
    """The user's own ``KIND.onnx`` if their folder has one, or else the shipped one."""
    if weights is not None:
        folder = Path(weights)
        if not any(folder.glob("*.onnx")):
            raise TonewireError(f"{folder} is not a folder of weights: give the --out folder of 'tonewire train'")
        if (folder / f"{kind}.onnx").exists():
            return folder / f"{kind}.onnx"
    return WEIGHTS / f"{kind}.onnx"


def file_threads() -> int:
    """How many cores one file may use. A worker of a batch keeps to its own."""
    return 1 if os.environ.get("OMP_NUM_THREADS") == "1" else min(usable_cores(), 4)


def note_decoder(network: Network, sensitivity: float) -> NoteDecoder:
    meta = network.meta
    timing = OFFLINE if meta["lookahead_ms"] is None else LIVE
    threshold = onset_threshold(meta["threshold"], sensitivity)
    decoding = Decoding(threshold, **{name: meta[name] for name in ("sustain", "patience", "caution") if name in meta})
    if meta.get("late", 1) < 1:
        decoding = replace(decoding, late=onset_threshold(meta["late"], sensitivity))
    return NoteDecoder(meta["lowest"], meta["pitches"], timing, decoding)


def live_network(instrument: str, device: str, weights: Path | str | None) -> Network:
    kind = f"{instrument}-live"
    return Network(weights_file(kind, weights), device, kind=kind, features=harmonics.NAME)


class LiveListener:
    """Blocks of any size in; one network frame out for every 10 ms."""

    def __init__(self, network: Network, sample_rate: int, a4: float, *, echoes: bool = False) -> None:
        """With ``echoes``, a delay pedal's are listened for and taken out."""
        self.features, self._echoes = HarmonicFeatures(a4), echoes
        self._resampler = Resampler(sample_rate, RATE)
        self._stream = network.stream()
        self._gathered = np.zeros(self._resampler.needed(2 * HOP), np.float32)
        self.reset()

    def reset(self) -> None:
        self.features.reset()
        self._resampler.reset()
        self._stream.reset()
        self._finder, self._canceller = EchoFinder(), EchoCanceller()
        self._spare = np.zeros(0, np.float32)
        self.samples = self._hop_start = self._hops = 0

    def hear(self, block: Floats) -> Iterator[tuple[Floats, Floats]]:
        """Each finished hop's audio at 16 kHz and its frame. ``samples`` is then the input used so far."""
        while len(block):
            hop_end = self._resampler.needed((self._hops + 1) * HOP)
            piece, block = block[: hop_end - self.samples], block[hop_end - self.samples :]
            filled = self.samples - self._hop_start
            self._gathered[filled : filled + len(piece)] = piece
            self.samples += len(piece)
            if self.samples == hop_end:
                audio = np.concatenate([self._spare, self._resampler.process(self._gathered[: filled + len(piece)])])
                audio, self._spare = audio[:HOP], audio[HOP:]
                self._hop_start, self._hops = hop_end, self._hops + 1
                if self._echoes:
                    self._finder.hear(audio)
                    audio = self._canceller.process(audio, self._finder.echo)
                yield audio, self._stream.step(self.features.process(audio))[0]
