"""Trains the tuner's network for the centre of a sung note, in about two minutes.

    python -m tonewire.models.training.recipes.note_centre dsp/tuner/centre_weights.py CREDIT FOLDER...

Each folder holds unlabelled solo singing, and all count alike. The answer to learn is worked out from the pitch on
both sides of each moment. The weights are written as source, since the plug-in compiles them in.
"""

import argparse
import base64
import textwrap
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np
import soundfile
import torch
from numpy.random import Generator
from scipy import ndimage

from ....dsp.core.jit import kernel
from ....dsp.core.mono import to_mono
from ....dsp.core.runs import runs
from ....dsp.core.types import Doubles, Floats, Record
from ....dsp.tuner.approach import APPROACH, INPUTS, REACH, hear_frame
from ....dsp.tuner.state import MAX_BLOCK, READING
from ....dsp.tuner.tuner import Tuner

_HIDDEN = (48, 32)
_AHEAD_S = 0.02  # the correction takes about this long to follow
_MEDIAN_S = 0.19  # a cycle of vibrato
_SMOOTHING_S, _SAME_NOTE = 0.14, 0.9
_EXAMPLES_A_FOLDER = 250_000
_KEPT_SHARE = 0.4  # of the frames, since neighbours are much alike
_STEPS, _BATCH = 20_000, 512


def _listen(path: Path) -> tuple[Record, float]:
    """The live tuner's readings of a recording, and the seconds between them."""
    audio, rate = soundfile.read(path, dtype="float32")
    audio, tuner = to_mono(audio), Tuner(rate, 1, "live", analysing=True)
    pieces = np.split(audio, range(MAX_BLOCK, len(audio), MAX_BLOCK))
    return np.array([tuple(row) for piece in pieces for row in tuner.process(piece)], READING), tuner.reading_hop / rate


def listen_to(folder: Path) -> list[tuple[Record, float]]:
    """The readings of each recording that has singing in it, and the seconds between them."""
    heard = (_listen(path) for path in sorted(folder.rglob("*")) if path.suffix.lower() in (".wav", ".flac"))
    takes = [(readings, frame_s) for readings, frame_s in heard if readings["sung"].any()]
    if not takes:
        raise SystemExit(f"{folder} has no singing in WAV or FLAC files")
    return takes


@kernel
def _smooth_within_notes(pitch: Doubles, half: int) -> Doubles:
    """A bilateral filter: frames count for less the further off they are, in time and in pitch."""
    smooth = np.empty_like(pitch)
    for frame in range(len(pitch)):
        total = weights = 0.0
        for other in range(max(0, frame - half), min(len(pitch), frame + half + 1)):
            near = max(0.0, 1 - ((pitch[other] - pitch[frame]) / _SAME_NOTE) ** 2)
            weight = (near * (1 - ((other - frame) / (half + 1)) ** 2)) ** 2
            total, weights = total + weight * pitch[other], weights + weight
        smooth[frame] = total / weights
    return smooth


def true_centre(pitch: Doubles, frame_s: float, ahead_s: float = 0.0) -> Doubles:
    """(frames,): the pitch ``ahead_s`` later, less its vibrato and overshoots but with its steps; 0 if unvoiced."""
    centre, half = np.zeros(len(pitch)), int(_SMOOTHING_S / frame_s)
    for first, end in runs(pitch > 0):
        line = ndimage.median_filter(pitch[first:end], int(_MEDIAN_S / frame_s) | 1)
        line = _smooth_within_notes(_smooth_within_notes(line, half), half)
        centre[first:end] = line[np.minimum(np.arange(len(line)) + round(ahead_s / frame_s), len(line) - 1)]
    return centre


def restyled(pitch: Doubles, frame_s: float, random: Generator) -> Doubles:
    """The same melody with smaller steps, ornaments of another size and, now and then, an operatic vibrato."""
    centre, times = true_centre(pitch, frame_s), np.arange(len(pitch)) * frame_s
    middle = np.median(centre[pitch > 0])
    sung = middle + (centre - middle) * random.uniform(0.3, 1) + (pitch - centre) * np.exp(random.uniform(-0.5, 0.6))
    if random.random() < 0.4:
        swell = np.clip(1 + 1.5 * np.sin(times * random.uniform(1, 3) + random.uniform(0, 6)), 0, 1)
        hertz = random.uniform(4.6, 6.8) + 0.4 * np.sin(times * random.uniform(2, 6))
        sung += random.uniform(0.2, 1.3) * swell * np.sin(2 * np.pi * np.cumsum(hertz) * frame_s)
    return np.where(pitch > 0, sung, 0.0)


@kernel
def _inputs(approach: Record, pitch: Doubles, power: Doubles, clarity: Doubles) -> Floats:
    rows = np.empty((len(pitch), INPUTS), np.float32)
    for frame in range(len(pitch)):
        hear_frame(approach[0], pitch[frame], power[frame], clarity[frame])
        rows[frame] = approach[0].inputs
    return rows


def _examples(folder: Path, random: Generator) -> Iterator[Floats]:
    """Arrays of (frames, INPUTS + 1): the inputs, then the semitones from the pitch to the centre."""
    takes = listen_to(folder)
    count = 0
    while count < _EXAMPLES_A_FOLDER:
        readings, frame_s = takes[random.integers(len(takes))]
        approach = np.zeros(1, APPROACH)
        approach["frame_s"] = frame_s = frame_s * np.exp(random.uniform(-0.22, 0.22))  # another tempo
        pitch = restyled(readings["sung"], frame_s, random) if random.random() < 0.5 else readings["sung"].copy()
        inputs = _inputs(approach, pitch, readings["power"].copy(), readings["clarity"].copy())
        answers = np.clip(true_centre(pitch, frame_s, _AHEAD_S) - pitch, -REACH, REACH)
        kept = (pitch > 0) & (random.random(len(pitch)) < _KEPT_SHARE)
        count += int(kept.sum())
        yield np.column_stack([inputs, answers.astype(np.float32)])[kept]


def dense_net(inputs: int, hidden: tuple[int, int]) -> torch.nn.Sequential:
    """A network of the shape that ``dsp.tuner.dense`` runs."""
    layers = [torch.nn.Linear(*sizes) for sizes in zip((inputs, *hidden), (*hidden, 2), strict=True)]
    return torch.nn.Sequential(layers[0], torch.nn.ReLU(), layers[1], torch.nn.ReLU(), layers[2])


def descend(
    net: torch.nn.Module,
    loss_at: Callable[[float], torch.Tensor],
    steps: int,
    *,
    learning_rate: float,
    weight_decay: float,
    longest_gradient: float = np.inf,
) -> None:
    """Minimise ``loss_at(share of the steps done)``. Counting steps, not minutes, makes a run repeatable."""
    optimiser = torch.optim.AdamW(net.parameters(), weight_decay=weight_decay, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, learning_rate, total_steps=steps, pct_start=0.1)
    for step in range(steps):
        optimiser.zero_grad()
        loss_at(step / steps).backward()
        torch.nn.utils.clip_grad_norm_(net.parameters(), longest_gradient)
        optimiser.step()
        schedule.step()


def _fit(examples: torch.Tensor, steps: int) -> torch.nn.Sequential:
    """The outputs are the middle and the log scale of a Laplace distribution."""
    net = dense_net(INPUTS, _HIDDEN)
    net.get_parameter("4.bias").data[1] = -2

    def loss(_: float) -> torch.Tensor:
        batch = examples[torch.randint(len(examples), (_BATCH,))]
        guess, log_doubt = net(batch[:, :-1]).T
        # Without these weights, it would learn little but the steady notes, where it is surest.
        weights: torch.Tensor = log_doubt.detach().exp().clamp(0.03, 1).sqrt()
        return torch.mean(weights * ((guess - batch[:, -1]).abs() * (-log_doubt).exp() + log_doubt))

    descend(net, loss, steps, learning_rate=6e-3, weight_decay=0.02)
    return net


def write_weights(out: Path, net: torch.nn.Sequential, user: str, recipe: str, credit: str) -> None:
    """Write the source file that the module ``user`` takes its weights from."""
    layers = [layer for layer in net if isinstance(layer, torch.nn.Linear)]
    units = (torch.column_stack([layer.weight, layer.bias]) for layer in layers)
    weights = np.concatenate([rows.detach().numpy().ravel() for rows in units]).astype("<f2")
    lines = "".join(f'    "{line}",\n' for line in textwrap.wrap(base64.b64encode(weights.tobytes()).decode(), 112))
    summary = f"The weights of ``{user}``, as half floats. ``models.training.recipes.{recipe}`` writes this file."
    credit, hidden = textwrap.fill(f"Learned from {credit}.", 120), tuple(layer.out_features for layer in layers[:-1])
    out.write_text(f'"""{summary}\n\n{credit}\n"""\n\nHIDDEN = {hidden}\nWEIGHTS = (\n{lines})\n', "utf-8")


def train(out: Path, credit: str, folders: Sequence[Path], steps: int = _STEPS) -> None:
    torch.manual_seed(0)
    random = np.random.default_rng(0)
    examples = np.concatenate([rows for folder in folders for rows in _examples(folder, random)])
    write_weights(out, _fit(torch.from_numpy(examples), steps), "centre_net", "note_centre", credit)


def main(recipe: Callable[..., None], description: str | None) -> None:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("out", type=Path)
    parser.add_argument("credit", help="the recordings' names, makers and licences")
    parser.add_argument("folders", type=Path, nargs="+")
    recipe(**vars(parser.parse_args()))


if __name__ == "__main__":
    main(train, __doc__)
