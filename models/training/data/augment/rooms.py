"""Measured and random rooms, from a close microphone in a studio to a distant one in a hall."""

import numpy as np
from numpy.random import Generator
from scipy import fft, signal

from .....dsp.core.analysis_clock import RATE
from .....dsp.core.types import Floats
from ..material import Material, Source
from .responses import IR_LIBRARY, read_response, through
from .studio import between

_ROOMS = Source("IR-Library", "Rooms/**/*.wav", IR_LIBRARY, group=r"\S+")


def in_random_room(audio: Floats, random: Generator) -> Floats:
    """Audio of shape (channels, samples), each channel heard from its own place in one room."""
    decay_s = np.exp(random.uniform(np.log(0.25), np.log(2.0)))  # to -60 dB
    wet = 10 ** (random.uniform(-16, 8 if decay_s < 1.1 else 3) / 20)
    age = np.arange(round(0.8 * decay_s * RATE), dtype=np.float32) / RATE
    noise = random.standard_normal((len(audio), len(age)), np.float32)
    low = signal.lfilter(*signal.butter(1, random.uniform(600, 3000), fs=RATE), noise)
    response = low * np.exp(-6.9 * age / decay_s) + (noise - low) * np.exp(
        -6.9 * age / decay_s / random.uniform(0.3, 0.9)
    )
    response *= np.clip((age - random.uniform(0.002, 0.02)) / 0.01, 0, 1)
    response *= wet / np.linalg.norm(response, axis=1, keepdims=True) * 0.6
    for channel in response:
        channel[random.integers(12, RATE // 30, 8)] += random.normal(0, 0.2 * min(wet, 1) + 0.08, 8)  # lid and walls
        channel[random.integers(10)] += 1
    size = fft.next_fast_len(audio.shape[1] + len(age), real=True)
    heard = fft.irfft(fft.rfft(audio, size) * fft.rfft(response.astype(np.float32), size), size)
    return np.asarray(heard[:, : audio.shape[1]], np.float32)


class Rooms:
    def __init__(self, material: Material) -> None:
        self.measured = [read_response(path, 1.2) for path in material.files(_ROOMS)]

    def heard_in(self, audio: Floats, random: Generator) -> Floats:
        """Mono audio, from close by more often than from across the room."""
        if not self.measured or random.random() < 0.25:
            wet = in_random_room(audio[None], random)[0]
        else:
            wet = through(audio, self.measured[random.integers(len(self.measured))])
        return np.asarray(audio + wet * np.float32(between(random, 0.1, 2.5) * audio.std() / (wet.std() + 1e-9)))
