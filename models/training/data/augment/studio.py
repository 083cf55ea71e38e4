"""Random bodies, amplifiers, microphones, rooms and noise, so that a network learns the notes and not the sound."""

import numpy as np
import pedalboard
from numpy.random import Generator
from scipy import signal

from .....dsp.core.analysis_clock import RATE
from .....dsp.core.types import Floats


def between(random: Generator, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def unit(audio: Floats) -> Floats:
    return np.asarray(audio / (np.abs(audio).max() + 1e-9), np.float32)


def with_body(audio: Floats, random: Generator) -> Floats:
    """Through a hollow body: a few low modes and many short ones."""
    times = np.arange(RATE // 4) / RATE
    response = random.normal(size=len(times)) * np.exp(-times / between(random, 0.002, 0.015))
    response *= random.uniform(0.3, 1.3) / np.linalg.norm(response)
    for lowest, highest, longest_s in ((85, 150, 0.08), (170, 270, 0.05), (300, 480, 0.04)):
        hz, decay = random.uniform(lowest, highest), between(random, 0.01, longest_s)
        response += np.sin(2 * np.pi * hz * times) * np.exp(-times / decay) * random.uniform(0, 8) / (decay * RATE)
    response[0] += 1
    return np.asarray(signal.oaconvolve(audio, response.astype(np.float32))[: len(audio)], np.float32)


def with_amp(audio: Floats, random: Generator) -> Floats:
    chain = [
        pedalboard.Compressor(random.uniform(-30, -5), random.uniform(1, 6), between(random, 1, 30), 120),
        pedalboard.HighpassFilter(between(random, 40, 500)),
        pedalboard.Distortion(random.uniform(0, 34)),
        pedalboard.LadderFilter(cutoff_hz=random.uniform(2500, 6000), resonance=random.uniform(0, 0.3)),
    ]
    if random.random() < 0.12:
        chain.append(pedalboard.Delay(random.uniform(0.08, 0.4), 0.2, random.uniform(0.03, 0.12)))
    return np.asarray(pedalboard.Pedalboard(chain)(unit(audio), RATE), np.float32)


def background(count: int, random: Generator) -> Floats:
    """Hiss or rumble, often with mains hum and buzz, at unit level."""
    noise = signal.lfilter([1], [1, -random.choice((0, 0.7, 0.95, 0.995))], random.standard_normal(count))
    noise /= noise.std()
    if random.random() < 0.5:
        period = round(RATE / random.choice((50, 60)) * 3)
        partials = np.arange(1, 30)
        levels = partials ** -random.uniform(0.3, 2.5) * np.exp(random.normal(0, 0.8, len(partials)))
        levels[1::2] *= random.random()
        levels[random.integers(1, 30) :] = 0
        phases = 6 * np.pi * np.outer(np.arange(period) / period, partials) + random.uniform(0, 7, len(partials))
        hum = np.resize(np.sin(phases) @ levels, count)
        noise = noise * between(random, 0.001, 1) + hum / hum.std()
    return np.asarray(noise / noise.std(), np.float32)


def with_clicks(audio: Floats, random: Generator) -> Floats:
    """With a metronome, a tapping foot or the like, which must not restart the notes that ring under it."""
    times = np.arange(RATE // 10) / RATE
    click = random.normal(0, between(random, 0.05, 1), len(times)) * np.exp(-times / between(random, 0.001, 0.015))
    click = signal.lfilter([1], [1, -random.uniform(0, 0.9)], click)
    for _ in range(random.integers(0, 4)):
        click += np.sin(2 * np.pi * between(random, 400, 4000) * times) * np.exp(-times / between(random, 0.002, 0.015))
    click *= between(random, 0.02, 0.6) / np.abs(click).max()
    audio, period = unit(audio), random.uniform(0.3, 0.9)
    for start in np.arange(random.uniform(0, period), len(audio) / RATE, period):
        place = audio[round(start * RATE) :][: len(click)]
        place += click[: len(place)]
    return audio


def recorded(audio: Floats, random: Generator, *, strength: float = 1.0, reverb: float = 0.45) -> Floats:
    """As some microphone would catch it. ``reverb`` is the chance of a reverb effect."""
    chain = [
        pedalboard.PeakFilter(between(random, 80, 6000), random.normal(0, 5 * strength), between(random, 0.4, 2.5))
        for _ in range(3)
    ]
    chain.append(pedalboard.HighShelfFilter(between(random, 800, 4000), random.normal(0, 6 * strength)))
    if random.random() < 0.25 * strength:
        chain.append(pedalboard.HighpassFilter(between(random, 60, 400)))
    if random.random() < reverb * strength:
        wet = between(random, 0.02, 0.2)
        chain.append(pedalboard.Reverb(random.uniform(0, 0.7), random.uniform(0.2, 0.9), wet, 0.5))
    audio = unit(pedalboard.Pedalboard(chain)(unit(audio) + 1e-9, RATE))
    if random.random() < 0.85 * strength:
        audio += background(len(audio), random) * between(random, 5e-5, 8e-3)
    return audio * np.float32(between(random, 0.01, 1))
