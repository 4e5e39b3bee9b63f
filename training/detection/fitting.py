"""What the two trainings share."""

from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

import numpy as np
import torch
from torch import nn

BATCH = 512


def dense(*widths: int) -> nn.Sequential:
    """The counterpart of `ecgreview.signal.perceptron.forward`."""
    layers: list[nn.Module] = []
    for inputs, outputs in pairwise(widths):
        layers += [nn.Linear(inputs, outputs), nn.ReLU()]
    return nn.Sequential(*layers[:-1])


def optimiser(network: nn.Module, rate: float, decay: float) -> Callable[[torch.Tensor, float], None]:
    """Return a step that takes the loss and the share of the training that is done."""
    adam = torch.optim.AdamW(network.parameters(), rate, weight_decay=decay, fused=True)

    def step(loss: torch.Tensor, done: float) -> None:
        adam.param_groups[0]["lr"] = rate * min(0.05 + 20 * done, 1 - done)
        adam.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        adam.step()

    return step


def weights_of(network: nn.Module) -> dict[str, np.ndarray]:
    return {name: values.numpy().copy() for name, values in network.state_dict().items()}


def save(weights: dict[str, np.ndarray], path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    np.savez_compressed(path, allow_pickle=False, **{k: v.astype(np.float16) for k, v in weights.items()})
    print("wrote", path, flush=True)
