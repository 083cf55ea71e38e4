"""Measured gear: amp captures and speaker cabinets. Where no capture is at hand, a simulated amp stands in."""

import numpy as np
from numpy.random import Generator

from .....dsp.core.types import Floats
from ..material import Material, Source
from . import studio
from .amp_captures import AmpCapture
from .responses import IR_LIBRARY, read_response, through
from .studio import between, unit

_AMPS = Source("NAM_models", "*.nam", "NAM_models amp captures (GPL-3.0)", group=r"\S+ \S+", without="Phillipe P")
_CABINETS = (
    Source("/usr/share/gx_head/sounds", "*/*.wav", "Guitarix cabinets (GPL-2.0-or-later)", without="greathall"),
    Source("neural-amp-modeler-wasm", "ui/public/irs/*.wav", "TONE3000 (MIT)", without="plate|spring"),
    Source("IR-Library", "Speakers/Amplifiers/*/*.wav", IR_LIBRARY, without="Spring"),
)
_LARGEST_CAPTURE = 14000  # weights; the few larger ones cost more than they add


class Rigs:
    def __init__(self, material: Material) -> None:
        self.amps = [amp for amp in map(AmpCapture, material.files(_AMPS)) if amp.size <= _LARGEST_CAPTURE]
        self._cabinets = [read_response(path, 0.08) for path in material.files(*_CABINETS)]

    def amplified(self, audio: Floats, peak: float, random: Generator) -> Floats:
        """Through a captured amp, driven at ``peak`` of full scale. It costs several times the rest of a render."""
        if not self.amps:
            return studio.with_amp(audio, random)
        noisy = unit(audio) + studio.background(len(audio), random) * np.float32(between(random, 1e-5, 1e-3))
        return unit(self.amps[random.integers(len(self.amps))].process(noisy * np.float32(peak)))

    def in_cabinet(self, audio: Floats, random: Generator) -> Floats:
        return through(audio, self._cabinets[random.integers(len(self._cabinets))]) if self._cabinets else audio
