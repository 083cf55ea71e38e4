"""What the note network should say in each frame of a take, and the loss that compares the two."""

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from ....dsp.core.types import Floats
from ...notes.decoder import ATTACK_NAMES, ATTACKS, BEND, KEY, LIVE, ONSET, PEDAL, SOUNDING, STRINGS, VELOCITY, Timing
from ..data.takes import Take

# A target has a frame's four plain columns, a string and an attack number, a key and a pedal, then their weights.
_STRING, _ATTACK, _KEY, _PEDAL, _WEIGHT = range(4, 9)


def targets(take: Take, frames: int, lowest: int, pitches: int, timing: Timing) -> Floats:
    """Shape (frames, pitches, 16)."""
    out = np.zeros((frames, pitches, 2 * _WEIGHT), np.float32)
    value, weight = out[..., :_WEIGHT], out[..., _WEIGHT:]
    weight[..., : SOUNDING + 1] = 1
    clock = timing.clock(frames)
    for pressed, lifted in take.pedal or ():
        value[slice(*np.searchsorted(clock, (pressed, lifted))), :, _PEDAL] = 1
    for note in take.notes:
        row = note.pitch - lowest
        if not 0 <= row < pitches:
            continue
        start = max(note.onset, 0.0)  # a note that already rings when the audio begins is struck there
        span = np.arange(*np.searchsorted(clock, (start - 0.08, max(note.offset, start + 0.1))))
        age = clock[span] - start
        if note.onset < 0 and (note.onset < -0.5 or note.offset < 0.08):  # unless little is left of it
            weight[span[age < 0.1], row, ONSET] = 0
        if timing is not LIVE:
            onset = np.clip(1.5 - np.abs(age) / 0.02, 0, 1)
        else:  # "it began within the last 60 ms": the network speaks as soon as it is sure
            heard = age + timing.lag_s
            onset = ((heard >= 0.015) & (heard < 0.065)).astype(np.float64)
            weight[span[(heard > -0.005) & (heard < 0.08) & (onset == 0)], row, ONSET] = 0
            if not take.sharp_attacks:  # it tells which notes began but not when, so no pitch is judged early on
                weight[span[heard < 0.035], :, ONSET] = 0
            weight[span[(heard > (0 if take.sharp_attacks else -1)) & (heard < 0.03)], row, SOUNDING] = 0
        value[span, row, ONSET] = np.maximum(value[span, row, ONSET], onset)

        inside = (age >= -0.01 * (timing is LIVE)) & (clock[span] < note.offset)
        held, early = span[inside], span[(age > -0.015) & (age < 0.06)]
        bend = np.interp(clock[held], *np.transpose(note.bends)) if note.bends else np.zeros(len(held))
        for nearest in (np.round(bend - 0.15), np.round(bend + 0.15)):  # midway, both neighbours sound
            rows = np.clip(row + nearest.astype(int), 0, pitches - 1)
            value[held, rows, SOUNDING] = 1
            value[held, rows, BEND] = bend - nearest + take.detune
            weight[held, rows, BEND] = take.rendered
        if note.string:
            value[span, row, _STRING] = note.string - 1
            weight[held, row, _STRING] = take.string_weight * np.where(age[inside] < 0.15, 1, 0.25)
        if take.pedal is not None:
            value[held, row, _KEY] = clock[held] < note.pedalled.released if note.pedalled else 1
            weight[held, row, _KEY : _PEDAL + 1] = 1
        if take.rendered:
            value[early, row, VELOCITY], weight[early, row, VELOCITY] = note.velocity / 127, 1
            value[early, row, _ATTACK] = ATTACK_NAMES.index(note.technique) if note.technique in ATTACK_NAMES else 0
            weight[early, row, _ATTACK] = 1
    for note in take.doubtful:
        if 0 <= (row := note.pitch - lowest) < pitches:
            weight[slice(*np.searchsorted(clock, (note.onset - 0.04, note.onset + 0.07))), row, ONSET] = 0
            weight[slice(*np.searchsorted(clock, (note.onset - 0.04, note.offset + 0.03))), row, SOUNDING] = 0
    return out


def punish_guesses(live: Floats, factor: float) -> None:
    """In a live target, multiply the cost of a false onset while some other note is being struck."""
    begun, weight = live[..., ONSET] > 0, live[..., _WEIGHT + ONSET]
    weight[begun.any(axis=1, keepdims=True) & ~begun] *= factor


def loss(logits: Tensor, target: Tensor) -> Tensor:
    """Summed over pitches and averaged over frames."""
    frames = logits[..., 0, 0].numel()
    logits, target = logits.flatten(0, -2), target.flatten(0, -2)
    value, weight = target[:, :_WEIGHT], target[:, _WEIGHT:]
    plain = slice(ONSET, SOUNDING + 1)
    total = functional.binary_cross_entropy_with_logits(
        logits[:, plain].float(), value[:, plain], weight[:, plain] * torch.tensor([3.0, 1.0]), reduction="sum"
    )
    rows = weight[:, BEND:].any(dim=1).nonzero()[:, 0]  # the rest is asked only of notes, which are few
    logits, value, weight = logits[rows].float(), value[rows], weight[rows]
    errors = (
        2 * weight[:, BEND] * functional.smooth_l1_loss(logits[:, BEND], value[:, BEND], reduction="none", beta=0.1)
    )
    errors += 4 * weight[:, VELOCITY] * (logits[:, VELOCITY].sigmoid() - value[:, VELOCITY]) ** 2
    if logits.shape[1] == ATTACKS.stop:
        for columns, label in ((STRINGS, _STRING), (ATTACKS, _ATTACK)):
            wrong = functional.cross_entropy(logits[:, columns], value[:, label].long(), reduction="none")
            errors += 0.6 * weight[:, label] * wrong
    elif logits.shape[1] == PEDAL + 1:
        wrong = functional.binary_cross_entropy_with_logits(logits[:, KEY:], value[:, _KEY:], reduction="none")
        errors += (weight[:, _KEY:] * wrong * torch.tensor([0.4, 0.25])).sum(1)
    return (total + errors.sum()) / frames


def activate(logits: Tensor) -> Tensor:
    """Logits as the frames that the decoder reads."""
    columns = [logits[..., :BEND].sigmoid(), logits[..., BEND:VELOCITY], logits[..., VELOCITY : VELOCITY + 1].sigmoid()]
    if logits.shape[-1] == ATTACKS.stop:
        columns += [logits[..., STRINGS].softmax(-1), logits[..., ATTACKS].softmax(-1)]
    elif logits.shape[-1] == PEDAL + 1:
        columns += [logits[..., KEY:].sigmoid()]
    return torch.cat(columns, -1)
