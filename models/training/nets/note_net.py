"""The note network: the same small recurrent net runs for every pitch, on that pitch's harmonics.

Its causal part is the live network. The offline network adds a pass that runs backwards over the causal
part's states, so one training run gives both.
"""

import torch
from torch import Tensor, nn

from ....dsp.features import harmonics
from ...instruments import INSTRUMENTS
from ...notes.decoder import ATTACKS

State = tuple[Tensor, Tensor]

_MIX_REACH = 24  # semitones: far enough for a note to explain away its fourth harmonic
_BAND_BINS = 9


class AcrossPitch(nn.Module):
    """Lets pitches see each other through a narrow convolution."""

    def __init__(self, width: int, pitches: int, narrow: int = 8) -> None:
        super().__init__()
        self.squeeze = nn.Linear(width, narrow)
        self.mix = nn.Conv1d(narrow, narrow, 2 * _MIX_REACH + 1, padding=_MIX_REACH, bias=False)
        self.expand = nn.Linear(narrow, width)
        self.own = nn.Linear(width, width, bias=False)
        distance = torch.arange(pitches)[:, None] - torch.arange(pitches) + _MIX_REACH
        self.tap = distance.clamp(0, 2 * _MIX_REACH)
        self.near = (distance == self.tap).float()

    def forward(self, x: Tensor) -> Tensor:
        narrow = self.squeeze(x).relu()
        if len(x) > 1:  # the same convolution as one matrix product, which is much faster on many frames
            matrix = (self.mix.weight[:, :, self.tap] * self.near).permute(2, 1, 3, 0).flatten(0, 1).flatten(1)
            mixed = (narrow.flatten(-2) @ matrix).view_as(narrow)
        else:
            mixed = self.mix(narrow.flatten(0, 1).transpose(1, 2)).transpose(1, 2).reshape(narrow.shape)
        result: Tensor = (self.own(x) + self.expand(mixed)).relu()
        return result


class PitchNet(nn.Module):
    """Tensors are (frames, batch, pitches, width)."""

    def __init__(self, lowest: int, pitches: int, outputs: int, width: int = 48) -> None:
        super().__init__()
        self.lowest, self.pitches, self.width = lowest, pitches, width
        self.bins = torch.from_numpy(harmonics.harmonic_bins(lowest, pitches)).flatten()
        self.taps = self._pick(torch.arange(harmonics.SIZE)).reshape(1, -1)  # for one frame, a single look-up is faster
        self.harmonic = nn.Linear(self.taps.numel() // pitches, 64, bias=False)
        self.broadband = nn.Linear(harmonics.SIZE // _BAND_BINS, 64, bias=False)
        self.register = nn.Parameter(torch.zeros(pitches, 64))
        self.narrow = nn.Linear(64, width)
        self.before = AcrossPitch(width, pitches)
        self.forwards = nn.LSTM(width, width)
        self.after = AcrossPitch(width, pitches)
        self.live_head = nn.Linear(width, outputs)
        self.join = nn.Linear(2 * width, width)
        self.backwards = nn.LSTM(width, width)
        self.last = AcrossPitch(width, pitches)
        self.offline_head = nn.Linear(width, outputs)
        for module in self.modules():
            if isinstance(module, nn.Linear):
                nn.init.normal_(module.weight, std=module.in_features**-0.5)
        with torch.no_grad():
            for head in (self.live_head, self.offline_head):
                head.weight *= 0.2
                head.bias[:2] = torch.tensor([-4.0, -3.0])  # notes are rare
            for lstm in (self.forwards, self.backwards):
                lstm.get_parameter("bias_ih_l0")[width : 2 * width] += 1  # start by remembering

    def blank_state(self, batch: int = 1) -> State:
        hidden, cell = torch.zeros(2, 1, batch * self.pitches, self.width)
        return hidden, cell

    def _pick(self, rows: Tensor) -> Tensor:
        """What each pitch hears: every channel at its harmonics, and the finer ones a bin to each side too."""
        grid = rows.reshape(-1, harmonics.CHANNELS, harmonics.BINS)
        fine, empty = grid[:, : harmonics.SHORT], grid[:, : harmonics.SHORT, -1:]
        by_bin = torch.cat([torch.cat([empty, fine[..., :-1]], 2), grid, torch.cat([fine[..., 1:], empty], 2)], 1)
        return by_bin.transpose(1, 2).contiguous().index_select(1, self.bins)

    def causal_pass(self, features: Tensor, state: State) -> tuple[Tensor, State]:
        """The causal part, on features of shape (frames, batch, harmonics.SIZE)."""
        x, state = self.forward_pass(features, state)
        return self.after(x), state

    def forward_pass(self, features: Tensor, state: State) -> tuple[Tensor, State]:
        """``causal_pass`` as far as its last layer with a state."""
        frames, batch, _ = features.shape
        bands = features.reshape(frames, batch, -1, _BAND_BINS).mean(-1)
        rows = features.flatten(0, 1)
        picked = rows.gather(1, self.taps) if len(rows) == 1 else self._pick(rows)
        x = self.harmonic(picked.reshape(frames, batch, self.pitches, -1))
        x = (x + self.register.to(features.dtype) + self.broadband(bands).unsqueeze(2)).relu()
        x = self.before(self.narrow(x).relu())
        memory, state = self.forwards(x.flatten(1, 2), state)
        return x + memory.reshape(x.shape), state

    def backward_pass(self, heard: Tensor) -> Tensor:
        """Offline outputs, at half the frame rate, from an even number of frames of ``causal_pass``."""
        x = self.join(torch.cat([heard[0::2], heard[1::2]], -1))
        future, _ = self.backwards(x.flatten(1, 2).flip(0))
        result: Tensor = self.offline_head(self.last(x + future.flip(0).reshape(x.shape)))
        return result


def fretted_net(instrument: str) -> PitchNet:
    """For the instrument's range, with columns for strings and attacks."""
    row = INSTRUMENTS[instrument]
    return PitchNet(row.lowest, row.highest - row.lowest + 1, ATTACKS.stop)
