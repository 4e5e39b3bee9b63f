"""A small convolutional network that gives each mark of a beat a probability over time.

One encoder is shared by all leads and its features are pooled over them, so the leads' number and
order do not matter. `forward` is written once, over `Layers`: NumPy's here, PyTorch's in training.
"""

from collections.abc import Mapping
from functools import cache
from typing import Any, Protocol

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy.special import softmax

from ...locations import RESOURCES
from .windows import R_AT, WIDTH

WEIGHTS_FILE = RESOURCES / "models" / "delineator.npz"
MOST_LEADS = 12
CONTEXT = 11
"""Channels that tell the network which samples were recorded, and the kind of recording."""

LAYERS = {
    # name: (inputs, outputs, taps, stride, dilation)
    "lead1": (2, 16, 8, 2, 1),
    "lead2": (16, 24, 4, 2, 1),
    "lead3": (24, 32, 4, 2, 1),
    "lead4": (32, 32, 3, 1, 2),
    "joint": (64 + CONTEXT, 48, 1, 1, 1),
    "joint1": (48, 48, 3, 1, 1),
    "joint2": (48, 48, 3, 1, 2),
    "joint4": (48, 48, 3, 1, 4),
    "joint8": (48, 48, 3, 1, 8),
    "to_leads": (48, 32, 1, 1, 1),
    "lead5": (32, 32, 3, 1, 1),
    "lead_marks": (32, 32, 1, 1, 1),
    "from_leads": (64, 48, 3, 1, 1),
    "up2": (48, 64, 1, 1, 1),
    "skip2": (48, 32, 1, 1, 1),
    "mix2": (32, 32, 3, 1, 1),
    "up1": (32, 32, 1, 1, 1),
    "skip1": (32, 16, 1, 1, 1),
    "mix1": (16, 16, 5, 1, 1),
    "marks": (16, 8, 3, 1, 1),
}

Weights = Mapping[str, np.ndarray]
_BATCH_LEADS = 96


class Layers(Protocol):
    """Operations on arrays of batch × time × channels."""

    position: Any

    def convolve(self, name: str, values: Any, rectify: bool = False) -> Any: ...

    def pool(self, values: Any, beats: int) -> Any:
        """Return the mean and the maximum over each beat's leads, side by side."""

    def join(self, first: Any, second: Any) -> Any: ...


def forward(layers: Layers, signal: Any, context: Any) -> tuple[Any, Any]:
    """Return the logits for all leads together (beats × time × kinds) and for each lead."""
    beats, leads = signal.shape[:2]
    convolve, pool = layers.convolve, layers.pool
    fine = convolve("lead1", signal.reshape(beats * leads, WIDTH, 2), True)
    middle = convolve("lead2", fine, True)
    coarse = convolve("lead3", middle, True)
    coarse = coarse + convolve("lead4", coarse, True)

    joint = convolve("joint", layers.join(pool(coarse, beats), context)) + layers.position
    for name in ("joint1", "joint2", "joint4", "joint8"):
        joint = joint + convolve(name, joint, True)

    informed = coarse.reshape(beats, leads, WIDTH // 8, -1) + convolve("to_leads", joint)[:, None]
    informed = convolve("lead5", informed.reshape(coarse.shape), True)
    joint = joint + convolve("from_leads", pool(informed, beats), True)

    joint = convolve("up2", joint).reshape(beats, WIDTH // 4, -1) + convolve("skip2", pool(middle, beats))
    joint = joint + convolve("mix2", joint, True)
    joint = convolve("up1", joint).reshape(beats, WIDTH // 2, -1) + convolve("skip1", pool(fine, beats))
    joint = joint + convolve("mix1", joint, True)
    return (
        convolve("marks", joint).reshape(beats, WIDTH, 4),
        convolve("lead_marks", informed).reshape(beats, leads, WIDTH, 4),
    )


def features(values: np.ndarray, recorded: np.ndarray, holter: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return `forward`'s inputs for beats × leads × time. No lead's gain or polarity changes them much.

    `recorded` (beats × time) is false where the window holds no signal or the next beat. `holter`
    selects the way in which the QT Database's cardiologists mark two leads, rather than LUDB's twelve.
    """
    values = values - values[:, :, R_AT - 24 : R_AT - 12].mean(axis=2, keepdims=True)
    qrs = values[:, :, R_AT - 20 : R_AT + 25]
    high, low = qrs.max(axis=2, keepdims=True), qrs.min(axis=2, keepdims=True)
    size = np.hypot(high - low, 0.2 * (high - low).mean(axis=1, keepdims=True)) + np.float32(1e-12)
    values = values * (np.where(high + low < 0, np.float32(-1), np.float32(1)) / size)
    slope = np.diff(values, axis=2, prepend=values[:, :, :1])
    mask = recorded[:, None, :].astype(np.float32)
    signal = np.empty((*values.shape, 2), np.float32)
    signal[..., 0] = 3 * mask * values / np.sqrt(np.abs(values) + 0.1)
    signal[..., 1] = 7 * mask * slope / np.sqrt(np.abs(slope) + 0.01)
    context = np.empty((len(values), WIDTH // 8, CONTEXT), np.float32)
    context[:, :, :8] = 0.5 * recorded.reshape(len(values), -1, 8)
    context[:, :, 8] = holter[:, None]
    context[:, :, 9] = values.shape[1] ** -0.5
    context[:, :, 10] = (recorded[:, R_AT:].sum(axis=1)[:, None] - 140) / 70
    return signal, context


class _NumpyLayers:
    def __init__(self, weights: Weights) -> None:
        self._weights = weights
        self.position = weights["position"]

    def convolve(self, name: str, values: np.ndarray, rectify: bool = False) -> np.ndarray:
        inputs, outputs, taps, stride, dilation = LAYERS[name]
        batch, length = values.shape[:2]
        if taps > 1:
            margin = (dilation * (taps - 1) + 1 - stride) // 2
            padded = np.zeros((batch, length + 2 * margin, inputs), np.float32)
            padded[:, margin:-margin] = values
            row, sample, channel = padded.strides
            shape = (batch, length // stride, taps, inputs)
            values = as_strided(padded, shape, (row, stride * sample, dilation * sample, channel))
        columns = np.ascontiguousarray(values).reshape(-1, taps * inputs)
        result = (columns @ self._weights[name]).reshape(batch, -1)
        result += np.tile(self._weights[f"{name}_bias"], length // stride)
        if rectify:
            np.maximum(result, np.zeros(result.shape[1], np.float32), out=result)
        return result.reshape(batch, -1, outputs)

    def pool(self, values: np.ndarray, beats: int) -> np.ndarray:
        leads = values.reshape(beats, -1, *values.shape[1:])
        return self.join(leads.mean(axis=1), leads.max(axis=1))

    def join(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return np.concatenate([first, second], axis=2)


@cache
def ensemble() -> tuple[Weights, ...]:
    """Return the shipped networks, each trained without one fold of the records."""
    with np.load(WEIGHTS_FILE, allow_pickle=False) as stored:
        stacks = {name: stored[name].astype(np.float32) for name in stored.files}
    return tuple(dict(zip(stacks, member, strict=True)) for member in zip(*stacks.values(), strict=True))


def predict(weights: Weights, signal: np.ndarray, context: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return probabilities (beats × kinds × time) and each lead's own likeliest positions."""
    layers, size = _NumpyLayers(weights), _BATCH_LEADS // signal.shape[1]
    joint, by_lead = [], []
    for start in range(0, len(signal), size):
        logits, lead_logits = forward(layers, signal[start : start + size], context[start : start + size])
        joint.append(logits.transpose(0, 2, 1))
        by_lead.append(lead_logits.argmax(axis=2))
    return softmax(np.ascontiguousarray(np.concatenate(joint)), axis=2), np.concatenate(by_lead)
