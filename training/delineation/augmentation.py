"""Draw batches of beats at other rates, with other leads, other T waves and noise."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import gaussian_filter1d

from ecgreview.signal.delineation.network import features
from ecgreview.signal.delineation.windows import ONSET, QRS_END, R_AT, T_END, T_PEAK, WIDTH

from .examples import SOURCE_R, SOURCE_WIDTH, Examples

_TIME = np.arange(WIDTH, dtype=np.float32)
_FAR = 1000
_CROSSED = 0.45


def _ramp(time: np.ndarray, start: np.ndarray, length: float) -> np.ndarray:
    return np.clip((time - start[:, None].astype(np.float32)) / length, 0, 1)


def _sample(values: np.ndarray, time: np.ndarray) -> np.ndarray:
    """Interpolate beats × time × leads at beats × times."""
    time = np.clip(time, 0, SOURCE_WIDTH - 1.001)
    whole = time.astype(int)
    rows = values.reshape(-1, values.shape[2])
    at = whole + SOURCE_WIDTH * np.arange(len(values))[:, None]
    before, after = rows.take(at, axis=0), rows.take(at + 1, axis=0)
    return before + (time - whole).astype(np.float32)[:, :, None] * (after - before)


def _warp(points: np.ndarray, old: np.ndarray, new: np.ndarray) -> np.ndarray:
    """Map each row of `points` through its own broken line, all in one call."""
    apart = 10 * _FAR * np.arange(len(points))[:, None]
    return np.interp(points + apart, (old + apart).ravel(), new.ravel())


class Augmenter:
    def __init__(self, examples: Examples, noise: np.ndarray, rng: np.random.Generator) -> None:
        self._examples = examples[np.isfinite(examples.marks[:, :, [ONSET, QRS_END]]).all(axis=(1, 2))]
        self._noise = sliding_window_view(noise, WIDTH, axis=1)
        self._rng = rng
        chance = 1 / np.bincount(self._examples.record)[self._examples.record]
        # A beat unlike all others in its record is rare and hard, so it is drawn more often.
        chance *= 1 + 2 * (self._examples.values[:, 0] == self._examples.values[:, 1]).all(axis=(1, 2))
        self._cumulative = np.cumsum(chance / chance.sum())

    def batch(self, size: int, n_leads: int) -> tuple[np.ndarray, ...]:
        """Return the network's two inputs, the marks, and each lead's marks."""
        rng = self._rng
        values, marks, lead_marks, next_r = self._draw(size, n_leads)
        self._cross(values, marks, lead_marks, next_r)
        values = self._reshape_waves(values, marks)
        values, every_mark, next_r = self._retime(values, marks, lead_marks, next_r)
        values = self._disturb(values, every_mark[:, 0, ONSET])
        marks, lead_marks = every_mark[:, 0], every_mark[:, 1:]
        t_end = np.nan_to_num(marks[:, T_END], nan=R_AT + 70)
        last = np.where(
            self._some(size, 0.08), np.maximum(t_end + rng.uniform(-60, 50, size), R_AT + 8), _FAR
        )
        last = np.where(self._some(size, 0.9), np.minimum(last, np.maximum(next_r - 15, t_end - 3)), last)
        first = np.where(
            self._some(size, 0.08), np.minimum(marks[:, ONSET] + rng.uniform(-50, 8, size), R_AT - 2), 0
        )
        recorded = (first[:, None] <= _TIME) & (last[:, None] > _TIME)
        return (
            *features(values, recorded, np.full(size, self._examples.values.shape[2] == 2)),
            marks,
            lead_marks,
        )

    def _draw(self, size: int, n_leads: int) -> tuple[np.ndarray, ...]:
        """Return beats in random leads, zero at the onset and about 1 high, with their marks and next R."""
        examples = self._examples
        beat = np.searchsorted(self._cumulative[:-1], self._rng.random(size))
        averaged = self._some(size, 0.6).astype(int)
        leads = self._rng.random((size, examples.values.shape[2])).argsort(axis=1)[:, :n_leads]
        chosen = beat[:, None], averaged[:, None], leads
        values, marks = examples.values[chosen], examples.marks[beat, averaged]
        values -= values[np.arange(size), :, marks[:, ONSET].astype(int) - 1][:, :, None]
        height = np.ptp(values[:, :, SOURCE_R - 20 : SOURCE_R + 100], axis=2).mean(axis=1)
        values /= height[:, None, None] + 1e-6
        return values, marks, examples.lead_marks[chosen], examples.next_r[beat, averaged]

    def _cross(
        self, values: np.ndarray, marks: np.ndarray, lead_marks: np.ndarray, next_r: np.ndarray
    ) -> None:
        """Blend the last beats with other records' beats, warped onto the same marks: new shapes."""
        rng, size = self._rng, round(_CROSSED * len(values))
        others, other_marks, _, other_next_r = self._draw(size, values.shape[1])
        old, new = (
            m[-size:, [ONSET, ONSET, QRS_END, T_END, T_END]] + [-_FAR, 0, 0, 0, _FAR]
            for m in (other_marks, marks)
        )
        known = np.isfinite(old + new).all(axis=1)
        rows, old, new = np.arange(len(values))[-size:][known], old[known], new[known]
        if not len(rows):
            return
        times = _warp(np.broadcast_to(np.arange(SOURCE_WIDTH), (len(rows), SOURCE_WIDTH)), new, old)
        others = _sample(np.ascontiguousarray(others[known].transpose(0, 2, 1)), times).transpose(0, 2, 1)
        angle = rng.uniform(-1.2, 1.2, (len(rows), values.shape[1], 1)).astype(np.float32)
        values[rows] = np.cos(angle) * values[rows] + np.sin(angle) * others
        marks[rows, T_PEAK] = lead_marks[rows] = np.nan
        other_next_r = _warp(np.minimum(other_next_r[known], 600)[:, None], old, new)[:, 0]
        next_r[rows] = np.minimum(next_r[rows], other_next_r)

    def _some(self, size: int, share: float) -> np.ndarray:
        return self._rng.random(size) < share

    def _factor(self, size: int, share: float, low: float, high: float) -> np.ndarray:
        """Factors that are log-uniform for a share of the beats, and 1 for the others."""
        return np.exp(self._some(size, share) * self._rng.uniform(np.log(low), np.log(high), size))

    def _reshape_waves(self, values: np.ndarray, marks: np.ndarray) -> np.ndarray:
        """Mix the leads, turn and scale the T wave against the QRS, and add a U wave."""
        rng, (size, n_leads, _) = self._rng, values.shape
        time = np.arange(SOURCE_WIDTH, dtype=np.float32)

        def mixing(share: float) -> np.ndarray:
            strength = self._some(size, share) * rng.uniform(0, 0.7, size) / np.sqrt(n_leads)
            return np.eye(n_leads) + strength[:, None, None] * rng.normal(size=(size, n_leads, n_leads))

        values = mixing(0.35).astype(np.float32) @ values
        gain = self._factor(size, 0.5, 0.45, 1.9) * np.where(self._some(size, 0.12), -1, 1)
        turned = (gain[:, None, None] * mixing(0.3)).astype(np.float32) @ values
        values += _ramp(time, marks[:, QRS_END] - 2, 12)[:, None] * (turned - values)
        t_end = np.nan_to_num(marks[:, T_END], nan=_FAR)
        t_peak = np.fmin(marks[:, T_PEAK], t_end - 22).astype(int).clip(0, SOURCE_WIDTH - 1)
        t_height = values[np.arange(size), :, t_peak]
        u_wave = np.sin(np.pi * _ramp(time, t_end + rng.uniform(-3, 10, size), rng.uniform(35, 55))) ** 2
        u_height = t_height * (self._some(size, 0.12) * rng.uniform(-0.1, 0.35, size))[:, None]
        values += u_height.astype(np.float32)[:, :, None] * u_wave[:, None]
        return values

    def _retime(
        self, values: np.ndarray, marks: np.ndarray, lead_marks: np.ndarray, next_r: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Warp PQ, QRS and ST-T apart. Some beats are cut out and repeated at up to 200 a minute."""
        rng, size = self._rng, len(values)
        onset, end = marks[:, ONSET], marks[:, QRS_END]
        t_end = np.maximum(np.nan_to_num(marks[:, T_END], nan=SOURCE_R + 85), end + 10)
        repeated = self._some(size, 0.35 if values.shape[1] != 2 else 0.2) & (next_r > t_end + 35)
        ectopic = repeated & self._some(size, 0.25)
        load = repeated * rng.uniform(0, 1.1, size)
        overall = self._factor(size, 0.7, 0.87, 1.15)
        width = (end - onset) * overall * self._factor(size, 0.5, 0.87, 1.15)
        width = np.where(
            ectopic, np.minimum(width * rng.uniform(1.2, 1.8, size), np.maximum(width, 56)), width
        )
        qt = (t_end - onset) * overall * self._factor(size, 0.5, 0.85, 1.25) * (1 - 0.38 * load)
        qt = np.clip(qt, width + 16, 195)
        squeeze = overall * (1 - 0.35 * load)

        energy = (values[:, :, SOURCE_R - 25 : SOURCE_R + 25] ** 2).sum(axis=1)
        share = np.clip((SOURCE_R - 25 + energy.argmax(axis=1) - onset) / (end - onset), 0.1, 0.85)
        share = np.where(self._some(size, 0.3), rng.uniform(0.05, 0.85, size), share)
        start = R_AT - share * width + rng.uniform(-1.5, 1.5, size)
        old = np.column_stack([onset - _FAR, onset, end, t_end, t_end + _FAR])
        new = np.column_stack([-_FAR * squeeze, 0 * qt, width, qt, qt + _FAR * overall]) + start[:, None]
        every_mark = np.concatenate([marks[:, None], lead_marks], axis=1)
        every_mark = _warp(every_mark.reshape(size, -1), old, new).reshape(every_mark.shape)
        next_r = _warp(np.minimum(next_r, 600)[:, None], old, new)[:, 0]

        time = np.arange(SOURCE_WIDTH, dtype=np.float32)
        fade = _ramp(time, onset - 65, 10) * (1 - _ramp(time, t_end + rng.uniform(6, 20, size), 14))
        whole = np.ascontiguousarray(values.transpose(0, 2, 1))
        whole[repeated] *= fade[repeated, :, None]
        result = _sample(whole, _warp(np.broadcast_to(_TIME, (size, WIDTH)), new, old))
        result[ectopic] *= _ramp(_TIME, start - 2, 1)[ectopic, :, None]
        rr = np.maximum(1 / ((1 - load) / 220 + load / 90) * self._factor(size, 1, 0.85, 1.25), qt + 8)
        next_r = np.where(repeated, R_AT + rr * np.where(ectopic, 1.2, 1), next_r)
        if repeated.any():
            for offset in (np.maximum(rr * np.where(ectopic, 0.78, 1), qt + 2) * -1, next_r - R_AT):
                times = _warp((_TIME - offset[:, None])[repeated], new[repeated], old[repeated])
                result[repeated] += _sample(whole[repeated], times)
        return np.ascontiguousarray(result.transpose(0, 2, 1)), every_mark.astype(np.float32), next_r

    def _disturb(self, values: np.ndarray, onset: np.ndarray) -> np.ndarray:
        """Add atrial pacing spikes, a lost lead, recorded noise and hum, and dull as a low rate does."""
        rng, (size, n_leads, _) = self._rng, values.shape
        paced = np.flatnonzero(self._some(size, 0.04))
        spike_at = (onset[paced] - rng.uniform(25, 55, len(paced))).astype(int).clip(0)
        values[paced, :, spike_at] += rng.normal(0, 0.7, (len(paced), n_leads))
        values[self._some(size, 0.06 if n_leads > 3 else 0), 0] *= 0.02
        level = np.exp(rng.uniform(np.log(0.02), np.log(1.3), size)) * self._some(size, 0.65)
        noisy = np.flatnonzero(level)
        shape = (len(noisy), n_leads, 1)
        for kind, usual in enumerate((0.25, 0.06, 0.06)):
            gain = usual * level[noisy, None, None] * rng.normal(size=shape)
            pieces = self._noise[kind, rng.integers(self._noise.shape[1], size=shape[:2])]
            values[noisy] += gain.astype(np.float32) * pieces
        hum = np.sin(2 * np.pi * rng.choice([50, 60]) / 250 * _TIME + rng.uniform(0, 7))
        values[noisy] += (0.02 * level[noisy, None, None] * rng.normal(size=shape)).astype(np.float32) * hum
        hiss = rng.standard_normal((size // 4, n_leads, WIDTH), np.float32)
        values[: size // 4] += hiss * (0.03 * rng.random((size // 4, 1, 1), np.float32) ** 2)
        dull = self._some(size, 0.12)
        values[dull] = gaussian_filter1d(values[dull], rng.uniform(0.6, 1.3), axis=2)
        return values
