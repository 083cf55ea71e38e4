"""A Conformer that reads tab from a constant-Q spectrum, frame by frame and on a grid of sixteenths.

Sehun Kim, Tomoki Hayashi and Tomoki Toda, "Note-level automatic guitar transcription using attention mechanism",
European Signal Processing Conference (EUSIPCO), 2022.

The paper's layers learn each pitch apart, which takes all of GuitarSet. Ours have a shortcut beside them that all
pitches share. It says which pitches sound, and leaves the Conformer to say where the hand is.
"""

import torch
from torch import Tensor, nn
from torch.nn import functional

from ...fretted.fretboard import STANDARD
from ...papers import kim2022_conformer as tab
from .note_net import AcrossPitch

_WIDTH, _PITCH_WIDTH = 64, 32
_PITCHES = STANDARD[0] - STANDARD[-1] + tab.CLASSES - 1
_LOW_E = 17  # semitones above the spectrum's first bin
_INTERVALS = (-19, -12, -1, 0, 1, 7, 12, 19, 24, 28, 31, 34, 36)  # to a pitch's harmonics, and to its rivals'


def _convolution(inputs: int, outputs: int) -> nn.Sequential:
    return nn.Sequential(nn.Conv2d(inputs, outputs, 3, padding=1, bias=False), nn.BatchNorm2d(outputs), nn.ReLU())


def _feed_forward() -> nn.Sequential:
    return nn.Sequential(nn.LayerNorm(_WIDTH), nn.Linear(_WIDTH, 4 * _WIDTH), nn.SiLU(), nn.Linear(4 * _WIDTH, _WIDTH))


class _Conformer(nn.Module):
    """One block with one head. Relative position enters as a learned bias for each distance."""

    def __init__(self) -> None:
        super().__init__()
        self.first, self.second, self.norm = _feed_forward(), _feed_forward(), nn.LayerNorm(_WIDTH)
        self.project = nn.Sequential(nn.LayerNorm(_WIDTH), nn.Linear(_WIDTH, 3 * _WIDTH))
        self.merge = nn.Linear(_WIDTH, _WIDTH)
        self.position = nn.Parameter(-torch.arange(1.0 - tab.FRAMES, tab.FRAMES).abs().log1p())
        self.gate = nn.Sequential(nn.LayerNorm(_WIDTH), nn.Linear(_WIDTH, 2 * _WIDTH), nn.GLU())
        self.local = nn.Sequential(
            nn.Conv1d(_WIDTH, _WIDTH, 15, padding=7, groups=_WIDTH),
            nn.BatchNorm1d(_WIDTH),
            nn.SiLU(),
            nn.Conv1d(_WIDTH, _WIDTH, 1),
        )

    def forward(self, x: Tensor) -> tuple[Tensor, Tensor]:
        x = x + self.first(x) / 2
        query, key, value = self.project(x).chunk(3, -1)
        steps = torch.arange(tab.FRAMES)
        bias = self.position[steps[:, None] - steps + tab.FRAMES - 1]
        attention = (query @ key.transpose(1, 2) / _WIDTH**0.5 + bias).softmax(-1)
        x = x + self.merge(attention @ value)
        x = x + self.local(self.gate(x).transpose(1, 2)).transpose(1, 2)
        return self.norm(x + self.second(x) / 2), attention


class _PitchShortcut(nn.Module):
    """Tensors are (batch, frames, pitches, width)."""

    def __init__(self, channels: int) -> None:
        super().__init__()
        self.taps = (_LOW_E + torch.arange(_PITCHES)[:, None] + torch.tensor(_INTERVALS) - _INTERVALS[0]).flatten()
        self.harmonic = nn.Linear(channels * len(_INTERVALS), _PITCH_WIDTH)
        self.register = nn.Parameter(torch.zeros(_PITCHES, _PITCH_WIDTH))
        self.before, self.after = (AcrossPitch(_PITCH_WIDTH, _PITCHES) for _ in range(2))
        self.around = nn.Conv2d(_PITCH_WIDTH, _PITCH_WIDTH, (5, 1), padding=(6, 0), dilation=(3, 1))
        self.squeeze, self.summary = nn.Linear(_PITCH_WIDTH, 4), nn.Linear(4 * _PITCHES, _WIDTH)
        self.hand, self.attended = nn.Linear(_WIDTH, 2 * _PITCHES), nn.Linear(6, _PITCH_WIDTH)
        self.strings = nn.Linear(_PITCH_WIDTH, 6)
        for module in self.modules():
            if isinstance(module, nn.Linear):
                nn.init.normal_(module.weight, std=module.in_features**-0.5)
        nn.init.constant_(self.strings.bias, -3.0)
        self.places = torch.tensor(
            [6 * (low - STANDARD[-1] + fret) + n for n, low in enumerate(STANDARD) for fret in range(tab.CLASSES - 1)]
        )

    def hear(self, semitones: Tensor) -> tuple[Tensor, Tensor]:
        """From (batch, channels, frames, semitones): each pitch's features, and a few of them for the Conformer."""
        x = functional.pad(semitones.permute(0, 2, 3, 1), (0, 0, -_INTERVALS[0], 1)).index_select(2, self.taps)
        x = self.before((self.harmonic(x.reshape(*x.shape[:2], _PITCHES, -1)) + self.register).relu())
        x = x + self.around(x.permute(0, 3, 1, 2)).permute(0, 2, 3, 1).relu()
        return x, self.squeeze(x).flatten(2)

    def forward(self, x: Tensor, attended: Tensor, latent: Tensor) -> Tensor:
        """Logits for each string and class. ``attended`` is the few features, gathered by the Conformer's attention."""
        context = [each.unflatten(2, (_PITCHES, -1)) for each in (attended, self.hand(latent))]
        x = self.after(x + self.attended(torch.cat(context, 3)))
        frets = self.strings(x).flatten(2).index_select(2, self.places)
        return functional.pad(frets.unflatten(2, (6, -1)), (1, 0)).flatten(2)


class TabConformer(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.stack = nn.Sequential(
            _convolution(1, 16), _convolution(16, 16), nn.MaxPool2d((1, 2)), _convolution(16, 32), nn.MaxPool2d((1, 2))
        )
        self.reduce = nn.Sequential(nn.Dropout(0.3), nn.Linear(48 * 32, _WIDTH))
        self.conformer, self.shortcut = _Conformer(), _PitchShortcut(16)
        self.frame_head, self.note_head = nn.Linear(_WIDTH, 6 * tab.CLASSES), nn.Linear(_WIDTH, 6 * tab.CLASSES)

    def batch(self, cqt: Tensor, quantiser: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """Frame logits, note logits and attention."""
        semitones = self.stack[:3](cqt.unsqueeze(1).contiguous(memory_format=torch.channels_last))
        local = self.reduce(self.stack[3:](semitones).permute(0, 2, 3, 1).flatten(2))
        pitches, few = self.shortcut.hear(semitones)
        latent, attention = self.conformer(local + self.shortcut.summary(few))
        frets = self.shortcut(pitches, attention @ few, latent)
        return self.frame_head(latent) + frets, self.note_head(quantiser @ latent) + quantiser @ frets, attention

    def forward(self, cqt: Tensor, quantiser: Tensor) -> tuple[Tensor, Tensor]:
        frames, notes, _ = self.batch(cqt[None], quantiser[None])
        return frames.reshape(-1, 6, tab.CLASSES).softmax(-1), notes.reshape(-1, 6, tab.CLASSES).softmax(-1)


def guided_attention_loss(attention: Tensor, spread: float = 0.4) -> Tensor:
    """Draws attention towards the diagonal."""
    place = torch.arange(attention.shape[-1]) / attention.shape[-1]
    return (attention * (1 - torch.exp(-((place[:, None] - place) ** 2) / (2 * spread**2)))).mean()
