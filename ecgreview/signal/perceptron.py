"""The small dense networks that tell beats from artefacts, and one kind of beat from another."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path

import numpy as np

from ..locations import RESOURCES

Weights = Mapping[str, np.ndarray]


@cache
def load_weights(name: str) -> Weights:
    return read_weights(RESOURCES / "models" / f"{name}.npz")


def read_weights(path: Path) -> Weights:
    with np.load(path, allow_pickle=False) as stored:
        return {key: stored[key].astype(np.float32) for key in stored.files}


def forward(weights: Weights, name: str, inputs: np.ndarray) -> np.ndarray:
    """Apply the layers `name.0`, `name.2`, … to the last axis, with a ReLU between any two."""
    values = inputs.reshape(-1, inputs.shape[-1]).astype(np.float32, copy=False)
    layer = 0
    while f"{name}.{layer}.weight" in weights:
        if layer:
            np.maximum(values, 0, out=values)
        values = values @ weights[f"{name}.{layer}.weight"].T
        values += weights[f"{name}.{layer}.bias"]
        layer += 2
    return values.reshape(*inputs.shape[:-1], values.shape[-1])


def softmax(logits: np.ndarray, axis: int = -1) -> np.ndarray:
    shares = np.exp(logits - logits.max(axis=axis, keepdims=True))
    return shares / shares.sum(axis=axis, keepdims=True)
