"""Runs an offline note network over a recording, in long chunks and bounded memory."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

import numpy as np

from ...dsp.core.analysis_clock import HOP, RATE
from ...dsp.core.resample import Resampler
from ...dsp.core.types import Floats
from ...dsp.features import harmonics
from ...dsp.features.echo import without_echo
from ...dsp.features.harmonics import HarmonicFeatures
from ..instruments import INSTRUMENTS
from ..runtime import CPU, INTEGER, Network
from .decoder import FUTURE_FRAMES, keep_peaks
from .live import file_threads, weights_file

Chunk = tuple[Floats, Floats]  # audio at 16 kHz, and what has been made of it so far

_CHUNK_FRAMES = 384
_CACHED_FRAMES = 96  # the forward pass is faster on pieces that stay in the cache


def _load(path: Path, device: str) -> Network:
    """On a CPU, its 8-bit copy if there is one beside it."""
    threads = max(1, file_threads() // 2)  # the two passes run at once
    network = Network(path, device, kind=path.stem, features=harmonics.NAME, threads=threads)
    if network.provider == CPU and (twin := path.with_stem(path.stem + INTEGER)).exists():
        return Network(twin, "cpu", kind=twin.stem, features=harmonics.NAME, threads=threads)
    return network


def _chunks(blocks: Iterable[Floats], sample_rate: int) -> Iterator[Floats]:
    """The audio at 16 kHz. The last chunk has enough silence added for the network to answer for all of it."""
    resampler, size = Resampler(sample_rate, RATE), _CHUNK_FRAMES * HOP
    waiting = np.zeros(0, np.float32)
    for block in blocks:
        waiting = np.concatenate([waiting, resampler.process(block)])
        while len(waiting) >= size:
            yield waiting[:size]
            waiting = waiting[size:]
    yield np.pad(waiting, (0, (FUTURE_FRAMES + 8) * HOP + -len(waiting) % (8 * HOP)))


def _beside(step: Callable[[Floats], Floats], chunks: Iterable[Chunk]) -> Iterator[Chunk]:
    """Apply ``step`` to each in turn. With a core to spare, it works ahead on a thread of its own."""
    ahead = 2 if file_threads() > 1 else 0
    waiting: deque[tuple[Floats, Future[Floats]]] = deque()
    with ThreadPoolExecutor(1) as worker:
        for audio, values in chunks:
            waiting.append((audio, worker.submit(step, values)))
            if len(waiting) > ahead:
                audio, job = waiting.popleft()
                yield audio, job.result()
        yield from ((audio, job.result()) for audio, job in waiting)


class FileListener:
    """The forward pass keeps its state through the file. The backward one, ``network``, starts anew in each chunk."""

    def __init__(self, instrument: str, device: str, weights: Path | str | None) -> None:
        path = weights_file(f"{instrument}-offline", weights)
        self._echoes = INSTRUMENTS[instrument].fretted
        self.network = _load(path, device)
        self._forward = _load(path.with_stem(f"{instrument}-forward"), device)

    def frames(self, blocks: Iterable[Floats], sample_rate: int, a4: float) -> Iterator[Chunk]:
        """Each chunk of audio, and the frames that it completes: shape (frames, pitches, columns)."""
        features, chunks = HarmonicFeatures(a4), _chunks(blocks, sample_rate)
        chunks = without_echo(chunks) if self._echoes else chunks
        state = [np.zeros(shape, np.float32) for shape in self._forward.meta["probe_shapes"][1:]]
        future = state[0][:0]

        def forward(frames: Floats) -> Floats:
            heard = np.empty((len(frames), *future.shape[1:]), np.float32)
            for at in range(0, len(frames), _CACHED_FRAMES):
                heard[at : at + _CACHED_FRAMES], *state[:] = self._forward.run(frames[at : at + _CACHED_FRAMES], *state)
            return heard

        def backward(heard: Floats) -> Floats:
            nonlocal future
            window = np.concatenate([future, heard])
            future = window[-FUTURE_FRAMES:]
            return self.network.run(window)[0]

        return _beside(backward, _beside(forward, ((chunk, features.process(chunk)) for chunk in chunks)))

    def hear(self, blocks: Iterable[Floats], sample_rate: int, a4: float) -> Iterator[Chunk]:
        """As ``LiveListener.hear``, every 20 ms."""
        audio, heard = np.zeros(0, np.float32), np.zeros(0, np.float32)
        for chunk, frames in self.frames(blocks, sample_rate, a4):
            heard = np.concatenate([heard[-2:] if len(heard) else np.zeros_like(frames[:1]), frames])
            audio = np.concatenate([audio, chunk])
            for frame in keep_peaks(heard):
                yield audio[: 2 * HOP], frame
                audio = audio[2 * HOP :]
