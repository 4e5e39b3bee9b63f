"""Mean and median beats."""

from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np
from numpy.typing import ArrayLike

from ..progress import Progress, silent

_QRS_REACH_S = 0.07
_LARGEST_SHIFT_S = 0.02
_REFERENCE_BEATS = 25
_MOST_MEDIAN_VALUES = 16_000_000


class Readable(Protocol):
    def read(self, start: int, stop: int) -> np.ndarray:
        """Return samples × leads, with NaN where there are none."""


@dataclass(frozen=True, eq=False)
class AverageBeat:
    values: np.ndarray
    """Samples × leads in mV, at the source's own zero level. NaN where no beat has a sample."""
    r_index: int
    """The row of `values` at which R lies."""
    used: np.ndarray
    """For each beat that was given, whether it is in the average."""
    shift: np.ndarray
    """For each beat that was given, the samples to add to its R to align it with `r_index`."""
    correlation: np.ndarray
    """For each beat that was given, its QRS against the typical one. NaN where it was not read."""

    @property
    def count(self) -> int:
        return int(self.used.sum())


def average_beat(
    source: Readable,
    r: ArrayLike,
    fs_hz: float,
    before_s: float = 0.3,
    after_s: float = 0.6,
    *,
    kind: Literal["mean", "median"] = "median",
    align: bool = True,
    min_correlation: float = 0.9,
    most_beats: int | None = None,
    ignored_leads: ArrayLike = (),
    progress: Progress = silent,
) -> AverageBeat:
    """Average the beats at samples `r`, aligned by the cross-correlation of their QRS.

    A beat whose QRS correlates with the typical one by less than `min_correlation` is left out; in
    noise the limit gives way, so that the better half always stays. Of more than `most_beats`, an even
    sample is read. `ignored_leads` are averaged, but have no say in alignment or likeness.
    """
    r = np.asarray(r, np.int64)
    before, after = round(before_s * fs_hz), round(after_s * fs_hz)
    n_leads = source.read(0, 1).shape[1]
    shape = (before + after + 1, n_leads)
    if kind == "median":
        most_beats = min(most_beats or len(r), max(_MOST_MEDIAN_VALUES // (shape[0] * n_leads), 15))
    chosen = evenly(len(r), most_beats or len(r))
    shift, correlation = np.zeros(len(r), np.int64), np.full(len(r), np.nan)
    leads = np.setdiff1d(np.arange(n_leads), ignored_leads)
    shift[chosen], correlation[chosen] = _match(source, r[chosen], fs_hz, leads, align, progress)
    used = np.isfinite(correlation)
    if not used.any():
        return AverageBeat(np.full(shape, np.nan, np.float32), before, used, shift, correlation)
    used &= correlation >= min(min_correlation, np.median(correlation[used]) - 0.03)

    total, count, beats = np.zeros(shape), np.zeros(shape, np.int32), []
    for done, centre in enumerate((r + shift)[used]):
        progress(0.5 + 0.5 * done / len(chosen))
        beat = source.read(centre - before, centre + after + 1)
        if kind == "median":
            beats.append(beat)
        else:
            known = np.isfinite(beat)
            np.add(total, beat, out=total, where=known)
            count += known
    if kind == "median":
        values = _median(np.stack(beats, axis=-1))
    else:
        values = np.divide(total, count, out=np.full(shape, np.nan), where=count > 0)
    return AverageBeat(values.astype(np.float32), before, used, shift, correlation)


def family_templates(
    source: Readable,
    r: ArrayLike,
    family: ArrayLike,
    fs_hz: float,
    before_s: float = 0.3,
    after_s: float = 0.6,
    *,
    most_beats: int = 40,
    progress: Progress = silent,
) -> dict[int, AverageBeat]:
    """Return the median beat of each family from 0 up. Its per-beat arrays cover the family's beats."""
    r, family = np.asarray(r), np.asarray(family)
    numbers = np.unique(family[family >= 0])
    templates = {}
    for done, number in enumerate(numbers):
        progress(done / len(numbers))
        members = r[family == number]
        templates[int(number)] = average_beat(
            source, members, fs_hz, before_s, after_s, most_beats=most_beats
        )
    return templates


def evenly(count: int, most: int) -> np.ndarray:
    """Return up to `most` indices, spread evenly over `count`."""
    kept = min(count, most)
    return ((np.arange(kept) + 0.5) * count / max(kept, 1)).astype(np.int64)


def _median(beats: np.ndarray) -> np.ndarray:
    """The median along the last axis that skips NaN, which sorting puts last."""
    beats.sort(axis=-1)
    count = np.isfinite(beats).sum(axis=-1, keepdims=True)
    middle = [np.take_along_axis(beats, at, -1) for at in (np.maximum(count - 1, 0) // 2, count // 2)]
    return (middle[0] + middle[1])[..., 0] / 2


def _match(
    source: Readable, r: np.ndarray, fs_hz: float, leads: np.ndarray, align: bool, progress: Progress
) -> tuple[np.ndarray, np.ndarray]:
    """Return each beat's best shift against the median QRS, and the correlation there."""
    reach, slack = round(_QRS_REACH_S * fs_hz), round(_LARGEST_SHIFT_S * fs_hz) if align else 0
    width = 2 * reach + 1
    shift, correlation = np.zeros(len(r), np.int64), np.full(len(r), np.nan)
    if not len(r):
        return shift, correlation

    def qrs(centre: int) -> np.ndarray:
        return source.read(centre - reach - slack, centre + reach + slack + 1)[:, leads]

    def compare(window: np.ndarray, reference: np.ndarray) -> tuple[int, float]:
        whole = np.isfinite(window.sum(axis=0))
        window, reference = window[:, whole], reference[:, whole]
        window = window - window.mean(axis=0)
        lagged = np.lib.stride_tricks.sliding_window_view(window.ravel(), max(reference.size, 1))
        best = int(np.einsum("ij,j->i", lagged[:: window.shape[1]], reference.ravel()).argmax())
        aligned = _without_line(window[best : best + width])
        size = np.linalg.norm(aligned) * np.linalg.norm(reference)
        return best - slack, float(np.vdot(aligned, reference) / size) if size else 0.0

    def typical(windows: list[np.ndarray], lags: list[int]) -> np.ndarray:
        cuts = [_without_line(w[slack + lag :][:width]) for w, lag in zip(windows, lags, strict=True)]
        return _without_line(np.nan_to_num(_median(np.stack(cuts, axis=-1))))

    def readable(window: np.ndarray) -> bool:
        return bool(np.isfinite(window.sum(axis=0)).any())

    sample = [w for w in map(qrs, r[evenly(len(r), _REFERENCE_BEATS)]) if readable(w)]
    if not sample:
        return shift, correlation
    reference = typical(sample, [0] * len(sample))
    if align:
        reference = typical(sample, [compare(window, reference)[0] for window in sample])
    for i, centre in enumerate(r):
        progress(0.5 * i / len(r))
        window = qrs(centre)
        if readable(window):
            shift[i], correlation[i] = compare(window, reference)
    return shift, correlation


def _without_line(values: np.ndarray) -> np.ndarray:
    ramp = np.linspace(-1, 1, len(values), dtype=np.float32)
    return values - values.mean(axis=0) - np.outer(ramp, ramp @ values / (ramp @ ramp))
