"""A CNN from one note's CQTs of voice and backing, (batch, 2, BINS, FRAMES), to its correction in semitones.

Antti Vilkman, "Pitch correction of human singing voice using neural networks", bachelor's thesis,
Lappeenranta-Lahti University of Technology, 2020.
"""

import torch
from torch import Tensor, nn

from ...papers.vilkman2020_cnn import BINS, FRAMES

STRETCHES = 6


def stretches(note: Tensor) -> Tensor:
    """The means of a note's frames over STRETCHES equal times.

    The CQT's windows are up to a second long, so little is lost, and the network has a hundredth of the work.
    """
    return note.reshape(*note.shape[:-1], STRETCHES, FRAMES // STRETCHES).mean(-1)


class ShiftCnn(nn.Module):
    """Section 4.2: four convolutions, each with batch normalisation and pooling, then one dense layer."""

    def __init__(self) -> None:
        super().__init__()
        layers: list[nn.Module] = []
        for inputs, filters, size, pooled in ((2, 32, (11, 3), 4), (32, 64, (7, 1), 1), (64, 128, (5, 1), 1)):
            layers += [nn.Conv2d(inputs, filters, size), nn.MaxPool2d((2, pooled)), nn.ReLU(), nn.BatchNorm2d(filters)]
        layers += [nn.Conv2d(128, 128, (3, 1)), nn.MaxPool2d((2, 1)), nn.ReLU(), nn.BatchNorm2d(128)]
        self.features = nn.Sequential(*layers)
        self.dense = nn.Linear(self.features.eval()(torch.zeros(1, 2, BINS, STRETCHES)).numel(), 1)
        # Starting from "no shift" spares a short run the time it would spend unlearning random answers.
        nn.init.zeros_(self.dense.weight)
        nn.init.zeros_(self.dense.bias)

    def from_stretches(self, means: Tensor) -> Tensor:
        """Voice and backing are each scaled to their peak, and a root lets the weaker partials count."""
        means = means.abs()
        heard = (means / (means.amax((2, 3), keepdim=True) + 1e-5)).sqrt()
        found = self.features(heard.contiguous(memory_format=torch.channels_last)).flatten(1)
        shift: Tensor = self.dense(found) / found.shape[1] ** 0.5
        return shift

    def forward(self, note: Tensor) -> Tensor:
        return self.from_stretches(stretches(note))
