"""Pianos for the key sampler: recorded libraries, a soundfont, and modelled ones with random strings."""

import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import soundfile
import soxr
from numpy.random import Generator
from scipy import signal

from .....dsp.core.analysis_clock import RATE
from ..backing.band import SOUNDFONTS
from ..guitar.banks import BANK_RATE, ringing
from .key_banks import KeyBank, Recording, cached_bank, soundfont_notes

_SECONDS = 7
_NOTE = r"(?P<letter>[A-G])(?P<sharp>[#s]?)(?P<octave>-?\d)"
_HEADROOM = {str(level): 22 * level for level in range(1, 6)}
# name: files, the pattern of their names, the pitch of C0, each layer's velocity
_LIBRARIES = {
    "salamander": ("Piano/audio/*.ogg", rf"{_NOTE}v(?P<layer>\d+)", 12, {str(n): 8 * n for n in (2, 4, 6, 8, 11, 14)}),
    "splendid": (
        "SplendidGrandPiano/Samples/*.flac",
        rf"(?P<layer>..) {_NOTE}",
        24,
        {"pp": 40, "mp": 65, "mf": 88, "ff": 112},
    ),
    "headroom-close": (
        "BengtNilsson.HeadroomPiano/Samples/*.flac",
        r".*L(?P<layer>\d) CLOSE (?P<key>\d+)",
        0,
        _HEADROOM,
    ),
    "headroom-far": ("BengtNilsson.HeadroomPiano/Samples/*.flac", r".*L(?P<layer>\d) DECCA (?P<key>\d+)", 0, _HEADROOM),
    "upright": ("upright-piano-KW/samples/*.flac", rf"{_NOTE}v(?P<layer>.)", 12, {"l": 50, "h": 100}),
    "old-upright": (
        "dshop-light-up-piano/Hardware/logic-board/piano/*.ogg",
        r"(?P<letter>[a-g])(?P<sharp>-?)(?P<octave>[1-8])",
        12,
        {"": 90},
    ),
}
_FLAT = {"old-upright": 0.23}  # semitones
CREDITS = {
    "salamander": "Salamander Grand (Alexander Holm, CC BY 3.0)",
    "splendid": "Splendid Grand (public domain)",
    "headroom-close": "Headroom Piano (Bengt Nilsson, CC BY 4.0)",
    "upright": "Upright Piano KW (FreePats, CC0)",
    "old-upright": "an old upright (TEDAgame, CC0)",
}


def _library(material: Path, name: str) -> Iterator[Recording]:
    files, pattern, lowest_c, layers = _LIBRARIES[name]
    for path in sorted(material.glob(files)):
        parts = match.groupdict() if (match := re.fullmatch(pattern, path.stem)) else {}
        if parts and (velocity := layers.get(parts.get("layer", "").lower())):
            if "key" in parts:
                pitch = int(parts["key"])
            else:
                step = "C D EF G A B".index(parts["letter"].upper()) + len(parts["sharp"])
                pitch = lowest_c + 12 * int(parts["octave"]) + step
            with soundfile.SoundFile(path) as file:
                audio = file.read(_SECONDS * file.samplerate, "float32", always_2d=True)
                yield pitch, velocity, soxr.resample(audio, file.samplerate * 2 ** (_FLAT.get(name, 0) / 12), RATE)


def modelled_notes(random: Generator) -> Iterator[Recording]:
    """Stiff strings in slightly mistuned unisons, a felt hammer, and the knock of the action."""
    treble_stiffness, bass_stiffness = 3.2e-4 * np.exp(random.normal(0, 0.3)), np.exp(random.uniform(-9.4, -7.3))
    damping, felt_hz, radiates_hz = random.uniform(0.7, 1.7), random.uniform(500, 1300), random.uniform(70, 220)
    unison, knock = random.uniform(2e-4, 1.3e-3), random.uniform(0.05, 0.4)
    for pitch in range(21, 109, 2):
        first = 440 * 2 ** ((pitch - 69) / 12)
        stiffness = treble_stiffness * np.exp(0.085 * (pitch - 60)) + bass_stiffness * np.exp(-0.07 * (pitch - 21))
        k = np.arange(1, 57)
        hz = k * first * np.sqrt((1 + stiffness * k**2) / (1 + stiffness * (1 if pitch > 50 else 16)))
        k, hz = k[hz < 7400], hz[hz < 7400]
        shape = (np.abs(np.sin(np.pi * k / random.uniform(7, 9.5))) + 0.1) / k**0.6 / (1 + (radiates_hz / hz) ** 3)
        shape *= np.exp(random.normal(0, 0.55, len(k)))
        decays = damping * (0.5 + (first / 300) ** 0.9 + (hz / 1500) ** 1.5) * np.exp(random.normal(0, 0.4, len(k)))
        hz_pairs = np.append(hz, hz * (1 + random.normal(0, unison) + random.normal(0, unison / 3, len(k))))
        for velocity in (35, 70, 105):
            levels = shape / (1 + (hz / (felt_hz * (first / 260) ** 0.45 * (0.3 + velocity / 80))) ** 2.8)
            pairs = (
                hz_pairs,
                np.append(levels, levels * random.uniform(0.15, 0.6)),
                np.append(1.5 * decays, 0.3 * decays),
            )
            hz32, levels32, decays32 = (column.astype(np.float32) for column in pairs)
            audio = ringing(hz32, levels32, decays32, (_SECONDS if pitch < 80 else 3) * BANK_RATE)[::2]
            age = np.arange(RATE // 2) / RATE
            thump = signal.lfilter(*signal.butter(2, random.uniform(300, 1200), fs=RATE), random.normal(size=len(age)))
            thump *= np.exp(-age / random.uniform(0.02, 0.08)) / thump.std()
            audio[: len(age)] += thump * audio[: RATE // 10].std() * knock * 2 ** ((pitch - 60) / 18)
            audio[: len(age)] *= 1 - np.exp(-age / random.uniform(0.001, 0.006))
            yield pitch, velocity, audio[:, None]


def recorded_pianos(material: Path, work: Path) -> dict[str, KeyBank]:
    """Those of the known libraries that are in ``material``, each in a folder named as its repository is."""
    banks = {
        name: cached_bank(work / "banks" / f"{name}.npz", partial(_library, material, name)) for name in _LIBRARIES
    }
    return {name: bank for name, bank in banks.items() if bank}


def modelled_pianos(work: Path, count: int) -> list[KeyBank]:
    makers = (partial(modelled_notes, np.random.default_rng(n)) for n in range(count))
    return [bank for n, make in enumerate(makers) if (bank := cached_bank(work / "banks" / f"modelled-{n}.npz", make))]


def held_out_piano(work: Path) -> KeyBank | None:
    """FluidR3's grand, which is kept for validation."""
    notes = [(0, pitch, velocity) for pitch in range(21, 109, 2) for velocity in (45, 100)]
    return cached_bank(work / "banks" / "fluid-piano.npz", partial(soundfont_notes, SOUNDFONTS[0], notes, _SECONDS))
