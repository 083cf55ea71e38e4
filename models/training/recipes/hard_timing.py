"""Trains the network that times hard tuning's changes of note, in about six minutes.

    python -m tonewire.models.training.recipes.hard_timing dsp/tuner/hard_weights.py CREDIT FOLDER...

Each folder holds unlabelled solo singing. There are no answers to copy: the tuner's rule for changing note is softened
into chances, and the network raises the time to be expected on a steady note near the voice, less a price for each
warble. It hears the centre's network, so train it again after that one.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator
from scipy import ndimage

from ....dsp.core.jit import kernel
from ....dsp.core.runs import runs
from ....dsp.core.types import Doubles, Floats, Record
from ....dsp.tuner.centre_net import CENTRE_NET, predict_centre
from ....dsp.tuner.hard_net import FURTHEST, HARD_NET, INPUTS, gather_inputs
from .note_centre import dense_net, descend, listen_to, main, restyled, true_centre, write_weights

_HIDDEN = (48, 32)
_FRAME_S = 256 / 48_000
_GLANCE, _LIVE_LAG = 2, 1  # frames by which the pitch that is heard is early in studio mode, and late live
_BLUR = 2  # frames on each side of a change that are heard as on neither note
_NEAR = 0.75  # semitones from the voice
_WARBLE_LIVE, _WARBLE_STUDIO = 6.5, 17.0  # the frames in tune that one is worth
_ASTRAY = 0.3  # and a frame for each semitone that its note is beyond the voice's neighbours
_FRAMES_A_FOLDER = 300_000
_STEPS, _BATCH, _LENGTH = 7000, 96, 64


def _at_tempo(readings: Record, tempo: float) -> tuple[Doubles, Doubles, Doubles]:
    """The pitch, power and clarity, with ``tempo`` readings to a frame."""
    places = np.arange(0, len(readings) - 1, tempo)
    before, after = readings[places.astype(int)], readings[places.astype(int) + 1]
    step = after["sung"] - before["sung"]
    pitch = before["sung"] + np.where(np.abs(step) < 2, step * (places % 1), 0)
    return pitch, before["power"].copy(), before["clarity"].copy()


def _as_heard(pitch: Doubles) -> tuple[Doubles, Doubles]:
    """The pitch without its jitter, and 1 where a change of note would be a warble: in a held note, moving slowly."""
    heard, warbles, centre = np.zeros(len(pitch)), np.zeros(len(pitch)), true_centre(pitch, _FRAME_S)
    for first, end in runs(pitch > 0):
        line = ndimage.gaussian_filter1d(ndimage.median_filter(pitch[first:end], 5, mode="nearest"), 1.5)
        heard[first:end] = line
        if end - first > 0.3 / _FRAME_S:
            slope = np.gradient(ndimage.gaussian_filter1d(centre[first:end], 0.05 / _FRAME_S), _FRAME_S)
            held = ndimage.binary_opening(np.abs(slope) < 3, np.ones(int(0.27 / _FRAME_S)))
            moved = np.abs(ndimage.convolve1d(line, [1, *[0] * 9, -1]))
            warbles[first:end] = held & (ndimage.minimum_filter1d(moved, 7) < 0.5)
    return heard, warbles


@kernel
def _inputs(
    centre: Record, hard: Record, pitch: Doubles, coming: Doubles, power: Doubles, clarity: Doubles, glances: bool
) -> Floats:
    rows = np.zeros((len(pitch), INPUTS), np.float32)
    for frame in range(len(pitch)):
        predict_centre(centre[0], coming[frame], power[frame], clarity[frame])
        if pitch[frame]:
            gather_inputs(hard[0], centre[0], pitch[frame], coming[frame], glances)
            rows[frame] = hard[0].inputs
    return rows


def _examples(folder: Path, random: Generator) -> Iterator[Floats]:
    """Arrays of (frames, INPUTS + 3): the inputs, the pitch as measured and as heard, and where changes warble."""
    takes, count = listen_to(folder), 0
    while count < _FRAMES_A_FOLDER:
        readings, frame_s = takes[random.integers(len(takes))]
        sung, power, clarity = _at_tempo(readings, _FRAME_S / frame_s * np.exp(random.uniform(-0.25, 0.4)))
        if random.random() < 0.5:
            sung = restyled(sung, _FRAME_S, random)
        heard, warbles = _as_heard(sung)
        glances = random.random() < 0.45
        early = _GLANCE if glances else -_LIVE_LAG
        pitch = np.roll(sung, _GLANCE) if glances else sung
        coming = np.where((sung > 0) & (pitch > 0), sung, pitch)
        centre = np.zeros(1, CENTRE_NET)
        centre["approach"]["frame_s"] = _FRAME_S
        inputs = _inputs(centre, np.zeros(1, HARD_NET), pitch, coming, power, clarity, glances)
        rows = np.column_stack([inputs, pitch, np.roll(heard, early), np.roll(warbles, early)]).astype(np.float32)
        kept = ndimage.maximum_filter1d(pitch, 7) > 0
        count += int(kept.sum())
        yield rows[kept]


def _apart(pitch: torch.Tensor) -> torch.Tensor:
    """(..., 12): semitones to the nearest note of each pitch class."""
    return ((pitch[..., None] - torch.arange(12) + 6) % 12 - 6).abs()


def _worth(outputs: torch.Tensor, facts: torch.Tensor, prices: torch.Tensor, softness: float) -> torch.Tensor:
    """The mean worth of a frame, given (frames, batch, 2) outputs, the last three columns and warbles' prices."""
    lead, margin = (FURTHEST * outputs * (1 + outputs**2).rsqrt()).unbind(-1)
    pitch, heard, warbles = facts.unbind(-1)
    detune = 0.2 * torch.randn(pitch.shape[1])
    apart = _apart(pitch + detune + lead)
    behind = apart - apart.min(-1, keepdim=True).values
    rivals = torch.softmax(-behind.clamp(max=20 * softness) / softness, -1)
    leaving = torch.sigmoid(((behind - FURTHEST - margin[..., None]) / softness).clamp(-15, 15))
    leaving = leaving * (pitch > 0)[..., None]
    chances, changes = [rivals[0]], []
    for leave, rival in zip(leaving[1:].unbind(), rivals[1:].unbind(), strict=True):
        left = chances[-1] * leave
        changes.append(left.sum(-1, keepdim=True))
        chances.append(torch.addcmul(chances[-1] - left, changes[-1], rival))
    notes = torch.stack(chances)
    steady = notes[: -2 * _BLUR]
    for later in range(1, 2 * _BLUR + 1):
        steady = steady * (1 - leaving[later : len(notes) - 2 * _BLUR + later])
    error, voiced = _apart(heard + detune), (heard > 0)[..., None]
    in_tune = (steady * (voiced & (error < _NEAR))[_BLUR:-_BLUR]).sum(-1).mean()
    astray = (notes * (voiced * (error - 1).clamp(0, 1))).sum(-1).mean()
    return in_tune - _ASTRAY * astray - (torch.stack(changes)[..., 0] * (prices * warbles)[1:]).mean()


def _fit(examples: torch.Tensor, steps: int) -> torch.nn.Sequential:
    net = dense_net(INPUTS, _HIDDEN)
    net.get_parameter("4.bias").data[1] = -0.5

    def loss(done: float) -> torch.Tensor:
        batch = examples[torch.arange(_LENGTH)[:, None] + torch.randint(len(examples) - _LENGTH, (_BATCH,))]
        prices = _WARBLE_LIVE + (_WARBLE_STUDIO - _WARBLE_LIVE) * batch[..., INPUTS - 1]
        return -_worth(net(batch[..., :INPUTS]), batch[..., INPUTS:], prices, softness=0.1 - 0.075 * done)

    descend(net, loss, steps, learning_rate=8e-3, weight_decay=0.05, longest_gradient=0.3)
    return net


def train(out: Path, credit: str, folders: Sequence[Path], steps: int = _STEPS) -> None:
    torch.manual_seed(0)
    random = np.random.default_rng(0)
    examples = np.concatenate([rows for folder in folders for rows in _examples(folder, random)])
    write_weights(out, _fit(torch.from_numpy(examples), steps), "hard_net", "hard_timing", credit)


if __name__ == "__main__":
    main(train, __doc__)
