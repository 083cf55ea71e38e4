"""The hierarchical cascade deep belief network (HCDBN).

Chien-Yao Wang, Pao-Chi Chang, Jian-Jiun Ding, Tzu-Chiang Tai, Andri Santoso, Yu-Ting Liu and Jia-Ching Wang,
"Spectral-temporal receptive field-based descriptors and hierarchical cascade deep belief network for guitar playing
technique classification", IEEE Transactions on Cybernetics, 2020.

Two networks of two sigmoid layers stand in cascade, and the second also sees the input. Each is pre-trained as
restricted Boltzmann machines and fine-tuned through a softmax; a last layer is then tuned with the hinge loss.
"""

from collections.abc import Callable
from pathlib import Path

import onnx
import torch
from torch import Tensor, nn
from torch.nn import functional

from ..loop import fit

_UNITS = 300
_BATCH = 256


@torch.no_grad()
def pretrain(layer: nn.Linear, visible: Tensor, gaussian: int, steps: int) -> None:
    """Contrastive divergence. The first ``gaussian`` visible units are real-valued, and the rest are binary."""
    nn.init.normal_(layer.weight, std=0.01 if gaussian == layer.in_features else (2 / layer.in_features) ** 0.5)
    nn.init.zeros_(layer.bias)
    visible_bias, rate = torch.zeros(layer.in_features), 0.005 if gaussian else 0.05
    for _ in range(steps):
        seen = visible[torch.randint(len(visible), (_BATCH,))]
        hidden = layer(seen).sigmoid()
        dreamed = torch.bernoulli(hidden) @ layer.weight + visible_bias
        dreamed[:, gaussian:].sigmoid_()
        echoed = layer(dreamed).sigmoid()
        layer.weight.add_(rate * (hidden.T @ seen - echoed.T @ dreamed) / _BATCH)
        layer.bias.add_(rate * (hidden - echoed).mean(0))
        visible_bias += rate * (seen - dreamed).mean(0)


class CascadeNet(nn.Module):
    """Gives a score for each class: the best of its sub-classes. ``members`` is (sub-classes, classes), one-hot.

    Cues that are not ``shown`` are scaled to nothing.
    """

    def __init__(self, examples: Tensor, members: Tensor, shown: Tensor) -> None:
        super().__init__()
        inputs, subclasses = examples.shape[1], len(members)
        self.mean, self.members = examples.mean(0), members
        self.scale = torch.where(shown, examples.std(0) + 1e-3, 1e12)
        self.lower = nn.Sequential(nn.Linear(inputs, _UNITS), nn.Sigmoid(), nn.Linear(_UNITS, _UNITS), nn.Sigmoid())
        self.upper = nn.Sequential(
            nn.Linear(inputs + _UNITS, _UNITS), nn.Sigmoid(), nn.Linear(_UNITS, _UNITS), nn.Sigmoid()
        )
        self.lower_softmax, self.upper_softmax = nn.Linear(_UNITS, subclasses), nn.Linear(_UNITS, subclasses)
        self.hinge = nn.Linear(subclasses, subclasses)
        nn.init.eye_(self.hinge.weight)

    def _joined(self, x: Tensor) -> Tensor:
        return torch.cat([x, self.lower(x)], -1)

    def _logits(self, x: Tensor) -> Tensor:
        logits: Tensor = self.upper_softmax(self.upper(self._joined(x)))
        return logits

    def _margins(self, x: Tensor) -> Tensor:
        """From the softmax, one score a class."""
        scores: Tensor = self.hinge(self._logits(x).log_softmax(-1))
        return (scores.unsqueeze(-1) + 1e4 * (self.members - 1)).logsumexp(1)

    def forward(self, cues: Tensor) -> Tensor:
        return self._margins(((cues - self.mean) / self.scale).clamp(-5, 5))

    def load_exported(self, path: Path) -> None:
        """The file holds all but the lower softmax, and its first two steps are the mean and the scale."""
        graph = onnx.load(path).graph
        saved = {entry.name: entry for entry in graph.initializer}
        saved |= {node.output[0]: node.attribute[0].t for node in graph.node if node.op_type == "Constant"}
        tensors = {name: torch.tensor(onnx.numpy_helper.to_array(entry)) for name, entry in saved.items()}
        self.load_state_dict(tensors, strict=False)
        self.mean, self.scale = (
            tensors[next(node for node in graph.node if node.op_type == step).input[1]] for step in ("Sub", "Div")
        )

    def learn(
        self, cues: Tensor, labels: Tensor, dropout: Tensor, checkpoint: Path, minutes: float, *, fresh: bool = True
    ) -> None:
        """``labels`` are sub-classes, and ``dropout`` is the chance of hiding each input.

        Unless ``fresh``, what has been learned is only tuned further.
        """
        examples, classes = ((cues - self.mean) / self.scale).clamp(-5, 5), self.members.argmax(1)
        steps = min(300, round(1 + 300 * minutes))

        def tune(stage: str, share: float, rate: float, loss: Callable[[Tensor, Tensor], Tensor]) -> None:
            def next_loss() -> Tensor:
                batch = torch.randint(len(examples), (_BATCH,))
                kept = torch.rand(_BATCH, len(dropout)) > dropout
                return loss(examples[batch] * kept / (1 - dropout), labels[batch])

            path = checkpoint.with_stem(f"{checkpoint.stem}-{stage}")
            fit(
                self,
                next_loss,
                checkpoint=path,
                minutes=share * minutes,
                learning_rate=rate,
                weight_decay=0.1,
                reports=1,
            )

        def stack(layers: nn.Sequential, visible: Tensor) -> None:
            first, second = (layer for layer in layers if isinstance(layer, nn.Linear))
            pretrain(first, visible, examples.shape[1], steps)
            pretrain(second, first(visible).sigmoid().detach(), 0, steps)

        if fresh:
            stack(self.lower, examples)
            tune("lower", 0.3, 3e-3, lambda x, y: functional.cross_entropy(self.lower_softmax(self.lower(x)), y))
            stack(self.upper, self._joined(examples).detach())
        tune("upper", 0.55, 3e-3 if fresh else 5e-4, lambda x, y: functional.cross_entropy(self._logits(x), y))
        tune("hinge", 0.15, 3e-4, lambda x, y: functional.multi_margin_loss(self._margins(x), classes[y]))
