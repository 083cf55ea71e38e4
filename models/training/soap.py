"""The SOAP optimiser: Adam, in the eigenbasis of each weight matrix's gradients.

N. Vyas, D. Morwani, R. Zhao, I. Shapira, D. Brandfonbrener, L. Janson and S. Kakade, "SOAP: Improving and
Stabilizing Shampoo using Adam", arXiv:2409.11321, 2024.

Our matrices are tiny beside the work of one step, so the rotations cost next to nothing. The columns of a wide one
are left as they are.
"""

from collections.abc import Iterable
from typing import Any

import torch
from torch import Tensor

_MOMENTUM, _MEMORY = 0.95, 0.99
_STEPS_A_BASIS = 20
_WIDEST = 600


def _refresh(state: dict[str, Any], first: bool) -> None:
    """One power iteration keeps each eigenvector in its place, so the second moments still fit."""
    for side in ("left", "right") if "right_spread" in state else ("left",):
        spread = state[f"{side}_spread"]
        spread = spread + (1e-6 * spread.diagonal().mean() + 1e-30) * torch.eye(len(spread))
        state[side] = (
            torch.linalg.eigh(spread.double())[1].flip(1).float() if first else torch.linalg.qr(spread @ state[side])[0]
        )


class Soap(torch.optim.Optimizer):
    def __init__(self, parameters: Iterable[Tensor], learning_rate: float, weight_decay: float) -> None:
        super().__init__(parameters, {"lr": learning_rate, "weight_decay": weight_decay})

    def step(self, closure: None = None) -> None:  # type: ignore[override]
        with torch.no_grad():
            for group in self.param_groups:
                for weight in group["params"]:
                    if weight.grad is not None:
                        change = self._direction(self.state[weight], weight.grad.reshape(len(weight), -1))
                        weight.mul_(1 - group["lr"] * group["weight_decay"])
                        weight.sub_(change.view_as(weight), alpha=group["lr"])

    @staticmethod
    def _direction(state: dict[str, Any], gradient: Tensor) -> Tensor:
        spreads = {"left_spread": gradient @ gradient.T}
        if gradient.shape[1] <= _WIDEST:
            spreads["right_spread"] = gradient.T @ gradient
        if not state:  # the first gradient only gives the first basis
            state.update(spreads, steps=0, mean=torch.zeros_like(gradient), square=torch.zeros_like(gradient))
            _refresh(state, first=True)
            return torch.zeros_like(gradient)
        state["steps"] += 1
        steps, left, right = state["steps"], state["left"], state.get("right")

        def rotated(values: Tensor) -> Tensor:
            turned: Tensor = left.T @ values
            return turned if right is None else turned @ right

        mean = state["mean"].lerp_(gradient, 1 - _MOMENTUM) / (1 - _MOMENTUM**steps)
        square = state["square"].lerp_(rotated(gradient).square(), 1 - _MEMORY) / (1 - _MEMORY**steps)
        direction: Tensor = left @ (rotated(mean) / (square.sqrt() + 1e-8))
        for name, spread in spreads.items():
            state[name].lerp_(spread, 1 - _MEMORY)
        if steps % _STEPS_A_BASIS == 0:
            _refresh(state, first=False)
        return direction if right is None else direction @ right.T
