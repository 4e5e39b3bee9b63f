"""Label each beat by how its shape and its timing differ from the recording's normal beats."""

import numpy as np

from ..progress import Progress, silent
from .averaging import evenly
from .candidates import running_median
from .families import Families, aligned, compare, lead_shares, noise_share
from .perceptron import Weights, forward
from .survey import REACH, Survey

CLASSES = ("N", "S", "V")
_BATCH = 1024
_QRS, _P, _ST = slice(REACH - 14, REACH + 16), slice(REACH - 32, REACH - 9), slice(REACH + 12, REACH + 32)


def label_beats(features: np.ndarray, weights: Weights) -> np.ndarray:
    """Two things hold whatever the network says, as it has seen few hearts.

    A supraventricular beat comes early or in a fast run. The normal family is not ventricular, and nor is
    one that comes on time and is either common or narrower than it.
    """
    logits = forward(weights, "label", (features - weights["mean"]) / weights["spread"])
    early, fast, conducted = features[:, -3:].T
    logits[(early > -0.1) & (fast > -0.25), CLASSES.index("S")] = -np.inf
    logits[conducted > 0, CLASSES.index("V")] = -np.inf
    return np.array(CLASSES)[logits.argmax(axis=1)]


def label_features(
    found: Survey, families: Families, rr_s: np.ndarray, progress: Progress = silent
) -> np.ndarray:
    """Return beats × features. `rr_s` is the interval before each beat, and NaN where there is none."""
    shares, count = lead_shares(found.clarity), len(rr_s)
    timing = _timing(rr_s)
    batches = [slice(start, start + _BATCH) for start in range(0, count, _BATCH)]
    outline = np.empty((count, 5))
    for batch in batches:
        progress(0.4 * batch.start / count)
        outline[batch] = _outline(aligned(found.shapes[batch], families.r_offset[batch]), shares[batch])
    # A beat without a family is one of its own.
    group = np.where(families.family < 0, len(families.templates) + np.arange(count), families.family)
    _, group, sizes = np.unique(group, return_inverse=True, return_counts=True)

    def group_means(values: np.ndarray) -> np.ndarray:
        return np.column_stack([np.bincount(group, column) for column in values.T]) / sizes[:, None]

    early, width = group_means(timing[:, :1])[:, 0], group_means(outline[:, :1])[:, 0]
    normal = int((np.log(sizes) + 6 * np.minimum(early, 0) - 4 * width).argmax())
    members = np.flatnonzero(group == normal)
    differences = []
    for batch in batches:
        progress(0.4 + 0.6 * batch.start / count)
        middle = int(np.searchsorted(members, batch.start + _BATCH // 2))
        near = members[max(middle - _BATCH // 2, 0) : middle + _BATCH // 2]
        near = near[evenly(len(near), 256)]
        model = aligned(found.shapes[near], families.r_offset[near]).mean(axis=0)
        differences.append(_differences(found.shapes[batch], shares[batch], model))
    usual = group_means(outline)[normal]
    own = np.hstack([np.vstack(differences), outline, outline - usual, timing[:, :3]])
    on_time = (early > -0.05) & (group_means(timing[:, 3:4])[:, 0] > -0.15)
    likeness = np.pad(own[:, 0], 1, "edge")
    context = [
        likeness[:-2],
        likeness[2:],
        running_median(own[:, 0], 15),
        np.sqrt(sizes / count)[group],
        np.full(count, np.sqrt(sizes[normal] / count)),
        np.full(count, np.median(own[members, 0])),
        families.family < 0,
        np.sqrt(noise_share(found.clarity)),
        timing[:, 0],
        timing[:, 3],
        (group == normal) | (on_time & ((sizes > 0.2 * count) | (width < width[normal] - 0.2)))[group],
    ]
    return np.column_stack([own, group_means(own)[group], timing[:, 4:], *context]).astype(np.float32)


def _timing(rr_s: np.ndarray) -> np.ndarray:
    """Logarithms of the intervals around each beat against the usual one, and the rhythm's unevenness."""
    known = np.isfinite(rr_s)
    at = np.arange(len(rr_s))
    rr = np.log(np.clip(np.interp(at, at[known], rr_s[known]), 0.2, 3)) if known.any() else np.zeros(len(at))
    padded = np.pad(rr, 2, "edge")
    usual = running_median(np.log((np.exp(rr) + np.exp(padded[3:-1])) / 2), 15)
    before, after, earlier = rr - usual, padded[3:-1] - usual, padded[1:-3] - usual
    change = np.abs(before - earlier)
    slower = rr - running_median(usual[::8], 25).repeat(8)[: len(rr)]
    uneven = np.sqrt([running_median(change, 9), running_median(np.minimum(change, np.abs(before)), 41)])
    return np.clip(np.column_stack([before, after, before - earlier, slower, *uneven]), -0.8, 0.8)


def _outline(shapes: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Logarithms of the QRS's width, duration and bluntness, and of the sizes of the ST-T and the QRS."""
    qrs = shapes[:, :, _QRS]
    slope = np.diff(qrs, axis=2)
    steepness = np.einsum("bl,blt->bt", shares, slope**2) + 1e-6
    size, bend = _power(qrs, shares), _power(np.diff(slope, axis=2), shares)
    duration = (steepness / (steepness + 0.05 * steepness.max(axis=1, keepdims=True))).sum(axis=1)
    ratios = [size / steepness.mean(axis=1), duration**2 / 100, steepness.mean(axis=1) / bend]
    return np.log([*ratios, np.sqrt(_power(shapes[:, :, _ST], shares) / size), size]).T / 2


def _differences(shapes: np.ndarray, shares: np.ndarray, model: np.ndarray) -> np.ndarray:
    """How the QRS, each half of it, the P wave and the ST-T agree with the normal beat's."""
    likeness, shift = compare(shapes, shares, model[None])
    beats = aligned(shapes, shift[:, 0])
    columns = [1 - np.sqrt(1 - likeness[:, 0])]
    for part in (_QRS, slice(REACH - 12, REACH + 1), slice(REACH, REACH + 13), _P, _ST):
        own, other = (
            values - values.mean(axis=-1, keepdims=True) for values in (beats[..., part], model[:, part])
        )
        product, own, other = (
            np.einsum("blt,lt->bl", own, other),
            (own**2).sum(axis=2),
            (other**2).sum(axis=1),
        )
        correlation = 2 * (shares * product).sum(axis=1) / ((shares * (own + other)).sum(axis=1) + 1e-6)
        columns.append(1 - np.sqrt(np.maximum(1 - correlation, 0)))
    return np.column_stack(columns)


def _power(values: np.ndarray, shares: np.ndarray) -> np.ndarray:
    return (shares * values.var(axis=2)).sum(axis=1) + 1e-6
