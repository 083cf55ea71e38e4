"""The inputs of a CNN that corrects pitch from the backing: a note at a time, as CQTs of voice and backing.

Antti Vilkman, "Pitch correction of human singing voice using neural networks", bachelor's thesis,
Lappeenranta-Lahti University of Technology, 2020.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import fft, sparse

from ...dsp.core.types import Doubles, Floats

KIND = "backing-paper"
FEATURES = "cqt-576"
RATE = 22_050
HOP = 256
BINS = 576
BINS_A_SEMITONE = 8
FRAMES = 150
_LOWEST_HZ = 125.0
_BINS_AN_OCTAVE = 12 * BINS_A_SEMITONE
_QUALITY = 1 / (2 ** (1 / _BINS_AN_OCTAVE) - 1)


@lru_cache(1)
def _folding_filters(frames: int) -> sparse.csr_array:
    """From the spectrum of ``frames`` hops to each bin's filtered and folded spectrum, end to end."""
    centres = _LOWEST_HZ * 2 ** (np.arange(BINS) / _BINS_AN_OCTAVE) * frames * HOP / RATE
    spans = [np.arange(int(centre * (1 - 4 / _QUALITY)), int(centre * (1 + 4 / _QUALITY)) + 1) for centre in centres]
    near, rows = np.concatenate(spans), np.repeat(np.arange(BINS), [len(span) for span in spans])
    apart = ((near / centres[rows] - 1) * _QUALITY).astype(np.float32)
    response = (np.sinc(apart) / 2 + (np.sinc(apart - 1) + np.sinc(apart + 1)) / 4) / HOP
    shape = BINS * frames, frames * HOP // 2 + 1
    return sparse.csr_array((response.astype(np.complex64), (rows * frames + near % frames, near)), shape)


def constant_q(audio: Floats) -> Floats:
    """(BINS, frames) magnitudes of audio at RATE, divided by its standard deviation (equations 1-4, Hann window).

    Each bin's filter is applied to the spectrum of the whole signal, and folding that spectrum takes every HOP-th
    sample of the result.
    """
    frames = fft.next_fast_len(int(len(audio) + RATE * _QUALITY / _LOWEST_HZ) // HOP + 1)
    spectrum = fft.rfft((audio / (audio.std() + 1e-9)).astype(np.float32), frames * HOP)
    folded = (_folding_filters(frames) @ spectrum).reshape(BINS, frames)
    return np.asarray(np.abs(fft.ifft(folded, overwrite_x=True)[:, : len(audio) // HOP + 1]))


def frame_spans(times: Doubles) -> NDArray[np.int64]:
    """(notes, 2) onsets and offsets in seconds, as each note's first frame and the one after its last."""
    return np.rint(times * RATE / HOP).astype(np.int64).reshape(-1, 2)


def padded_note(spectra: Floats, first: int, end: int) -> Floats:
    """One note of a CQT, or of the stacked ones of voice and backing, filled up to FRAMES with zeros."""
    note = np.zeros((*spectra.shape[:-1], FRAMES), np.float32)
    note[..., : end - first] = spectra[..., first:end]
    return note
