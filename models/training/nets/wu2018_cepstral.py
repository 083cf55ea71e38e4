"""A CNN on spectral and cepstral planes, with onset and velocity outputs beside the paper's piano roll.

Yu-Te Wu, Berlin Chen and Li Su, "Automatic music transcription leveraging generalized cepstral features and deep
learning", IEEE International Conference on Acoustics, Speech and Signal Processing (ICASSP), 2018.

It maps (batch, planes, frames, bins) to logits (batch, frames less its context, keys, 4).
"""

from collections.abc import Sequence

import torch
from torch import Tensor, nn

from .piano_roll import KEYS, OUTPUTS, RARE

_TONES = KEYS // 2
_UNITS = 12  # for each whole tone, which makes 528 beside the paper's 512


class _SharedDense(nn.Module):
    """A dense layer whose weights are shared between keys a whole tone apart, so each fact is learned once.

    It maps (batch, places, channels) to (batch, tones, outputs). A tone is ``stride`` places.
    """

    def __init__(self, places: int, channels: int, stride: int, outputs: int) -> None:
        super().__init__()
        self.size, self.step, self.outputs = places * channels, stride * channels, outputs
        self.weight = nn.Parameter(torch.randn(outputs, self.size + self.step * (_TONES - 1)) / self.size**0.5)
        self.bias = nn.Parameter(torch.zeros(_TONES, outputs))

    def forward(self, x: Tensor) -> Tensor:
        matrix = self.weight.unfold(1, self.size, self.step)
        sums = (x.flatten(1) @ matrix.flatten(0, 1).T).reshape(-1, self.outputs, _TONES)
        return sums.flip(2).transpose(1, 2) + self.bias


class CepstralCnn(nn.Module):
    """It hears the given planes."""

    def __init__(self, planes: Sequence[int]) -> None:
        super().__init__()
        self.planes = list(planes)
        self.local = nn.Sequential(
            nn.Conv2d(len(planes), 32, (5, 3)), nn.SELU(), nn.Conv2d(32, 32, (1, 3)), nn.MaxPool2d((1, 2)), nn.SELU()
        )
        self.dense = nn.Sequential(
            _SharedDense(135, 32, 3, _UNITS),
            nn.SELU(),
            _SharedDense(_TONES, _UNITS, 1, _UNITS),
            nn.SELU(),
            _SharedDense(_TONES, _UNITS, 1, 2 * OUTPUTS),
        )

    def forward(self, x: Tensor) -> Tensor:
        x = x[:, self.planes].log1p() - 0.3
        x = self.local(x.contiguous(memory_format=torch.channels_last) if self.training else x)
        logits: Tensor = self.dense(0.3 * x.permute(0, 2, 3, 1).flatten(0, 1))
        return logits.reshape(x.shape[0], -1, KEYS, OUTPUTS) + RARE
