"""The inputs of a CNN that corrects pitch from the backing: a note at a time, as CQTs of voice and backing.

Antti Vilkman, "Pitch correction of human singing voice using neural networks", bachelor's thesis,
Lappeenranta-Lahti University of Technology, 2020.
"""

import librosa
import numpy as np
from numpy.typing import NDArray
from scipy import fft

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


def constant_q(audio: Floats) -> Floats:
    """(BINS, frames) magnitudes of audio at RATE, divided by its standard deviation (equations 1-4, Hann window).

    Each bin's filter is applied to the spectrum of the whole signal, and folding that spectrum takes every HOP-th
    sample of the result.
    """
    quality = 1 / (2 ** (1 / _BINS_AN_OCTAVE) - 1)
    frames = fft.next_fast_len(int(len(audio) + RATE * quality / _LOWEST_HZ) // HOP + 1)
    spectrum = fft.rfft(audio / (audio.std() + 1e-9), frames * HOP)
    centres = librosa.cqt_frequencies(BINS, fmin=_LOWEST_HZ, bins_per_octave=_BINS_AN_OCTAVE)
    folded = np.zeros((BINS, frames), np.complex64)
    for row, hertz in zip(folded, centres, strict=True):
        centre = hertz * frames * HOP / RATE
        near = np.arange(int(centre * (1 - 4 / quality)), int(centre * (1 + 4 / quality)) + 1)
        apart = (near / centre - 1) * quality
        response = np.sinc(apart) / 2 + (np.sinc(apart - 1) + np.sinc(apart + 1)) / 4
        np.add.at(row, near % frames, (spectrum[near] * response).astype(np.complex64))
    return np.asarray(np.abs(fft.ifft(folded)[:, : len(audio) // HOP + 1]) / HOP, dtype=np.float32)


def frame_spans(times: Doubles) -> NDArray[np.int64]:
    """(notes, 2) onsets and offsets in seconds, as each note's first frame and the one after its last."""
    return np.rint(times * RATE / HOP).astype(np.int64).reshape(-1, 2)


def padded_note(spectra: Floats, first: int, end: int) -> Floats:
    """One note of a CQT, or of the stacked ones of voice and backing, filled up to FRAMES with zeros."""
    note = np.zeros((*spectra.shape[:-1], FRAMES), np.float32)
    note[..., : end - first] = spectra[..., first:end]
    return note
