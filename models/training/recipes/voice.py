"""``tonewire train voice``: the network that finds the notes in a recording of singing."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import torch
from torch.nn import functional

from ....dsp.core.analysis_clock import RATE
from ....dsp.core.types import Floats
from ....errors import TonewireError
from ...events import Note
from ...voice.features import FEATURES, NAME
from ...voice.offline import KIND, decode, frame_odds
from ..data.voice.amateurs import read_amateurs
from ..data.voice.singing import PJS_CREDIT, example, heard, read_pjs
from ..export.onnx_file import export
from ..loop import fit
from ..nets.voice_net import VoiceNet
from ..scoring import score

_FRAMES, _BATCH, _POOL, _FRESH = 400, 8, 400, 3  # of a batch, so many examples are new and the rest used again
_HELD_OUT_EVERY = 5


def _unpitched(notes: list[Note]) -> list[Note]:
    return [replace(note, pitch=60) for note in notes]


def train(*, data: Path, work: Path, out: Path, minutes: float, material: Path | None = None) -> None:
    """``data`` has a folder ``amateurs`` of singing, with a CSV of notes beside each take. Every fifth is held out."""
    labelled, credit = read_amateurs(data)
    takes = [heard(take) for take in labelled]
    if len(takes) < 2:
        raise TonewireError(f"too few labelled takes in {data}: put audio with a CSV beside each in {data}/amateurs")
    held_out, syllables = takes[::_HELD_OUT_EVERY], read_pjs(material) if material else []
    takes = [take for number, take in enumerate(takes) if number % _HELD_OUT_EVERY]
    credit += f"; {PJS_CREDIT}" * bool(syllables)
    lengths, random = np.array([len(take.tracks.pitch) for take in takes]), np.random.default_rng()
    network, pool = VoiceNet(), list[tuple[Floats, Floats, Floats]]()
    odds = torch.nn.Sequential(network, torch.nn.Sigmoid())

    def next_loss() -> torch.Tensor:
        for _ in range(_FRESH):
            if syllables and random.random() < 0.45:
                singing = syllables[random.integers(len(syllables))]
            else:
                singing = takes[random.choice(len(takes), p=lengths / lengths.sum())]
            pool[:] = [*pool[-_POOL:], example(singing, _FRAMES, random)]
        batch = [pool[n] for n in random.integers(len(pool), size=_BATCH)]
        features, targets, weights = (torch.from_numpy(np.stack(part)) for part in zip(*batch, strict=True))
        weights[:, 0] *= 3
        return functional.binary_cross_entropy_with_logits(network(features), targets, weights)

    def measure(threshold: float = 0.3) -> dict[str, float]:
        def run(features: Floats) -> Floats:
            return np.asarray(odds(torch.from_numpy(features)).detach())

        pairs = [(take.notes, decode(frame_odds(run, take.tracks), take.tracks, threshold)) for take in held_out]
        timing = score([(_unpitched(truth), _unpitched(found)) for truth, found in pairs])
        return {"onset_f1": score(pairs)["onset_f1"], "onset_f1_at_any_pitch": timing["onset_f1"]}

    fit(
        network,
        next_loss,
        checkpoint=work / "voice.pt",
        minutes=minutes,
        validate=measure,
        reports=5,
        weight_decay=0.1,
    )
    grid = np.arange(0.1, 0.6, 0.05).round(2)  # neighbouring thresholds vote too, since a few takes make a rough curve
    smooth = np.convolve([measure(at)["onset_f1_at_any_pitch"] for at in grid], np.hanning(7), "same")
    threshold = float(grid[smooth.argmax()])
    figures = measure(threshold)
    print(f"threshold {threshold}: {figures}")
    export(
        odds,
        out / f"{KIND}.onnx",
        {"features": (1, FEATURES, 100)},
        ["odds"],
        kind=KIND,
        sample_rate=RATE,
        features=NAME,
        lookahead_ms=None,
        training_data=credit,
        dynamic={"features": [2], "odds": [2]},
        threshold=threshold,
        held_out=figures,
    )
