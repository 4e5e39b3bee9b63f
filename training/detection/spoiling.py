"""Make an excerpt harder in the ways in which real recordings are hard."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from .records import Record


def spoil(record: Record, noises: list[np.ndarray], rng: np.random.Generator) -> Record:
    """Beats that are added have the code `V`."""
    spoiler = _Spoiler(record, rng)
    for chance, change in (
        (0.3, spoiler.mix_leads),
        (0.15, spoiler.widen_qrs),
        (0.2, spoiler.raise_t_waves),
        (0.15, spoiler.block_p_waves),
        (0.35, spoiler.add_extrasystoles),
        (0.1, spoiler.clip),
        (0.25, spoiler.fade_a_lead),
        (0.2, spoiler.pause),
        (0.15, spoiler.add_steps),
        (0.08, spoiler.add_atrial_spikes),
    ):
        if rng.random() < chance and len(spoiler.beats) > 4:
            change()
    for noise, largest in zip([*noises, None], (0.4, 0.4, 1, 0.6), strict=True):
        if rng.random() < 0.4:
            spoiler.add_noise(noise, largest * rng.uniform(0.1, 1))
    values = spoiler.values + rng.normal(0, 0.005, spoiler.values.shape) * spoiler.size
    known = dict(zip(record.beats, record.codes, strict=True))
    codes = np.array([known.get(beat, "V") for beat in spoiler.beats], "U1")
    return replace(record, values_mv=values, beats=spoiler.beats, codes=codes, unlabelled=spoiler.unlabelled)


class _Spoiler:
    def __init__(self, record: Record, rng: np.random.Generator) -> None:
        self.rng, self.fs_hz, self.unlabelled = rng, record.fs_hz, record.unlabelled
        self.values = np.nan_to_num(record.values_mv)
        self.values -= np.median(self.values, axis=0)
        self.length, self.n_leads = self.values.shape
        self.time_s = np.arange(self.length) / self.fs_hz
        self.size = np.diff(np.percentile(self.values, [0.5, 99.5], axis=0), axis=0)[0]
        self.beats = record.beats[(record.beats >= 0) & (record.beats < self.length)]

    def _samples(self, seconds: float) -> int:
        return int(seconds * self.fs_hz)

    def _line(self, start: int, stop: int) -> np.ndarray:
        return np.linspace(self.values[start], self.values[stop], stop - start)

    def _erase(self, start: int, stop: int) -> None:
        if 0 <= start < stop:
            self.values[start:stop] = self._line(start, stop)
            self.beats = self.beats[(self.beats < start) | (self.beats >= stop)]

    def _burst(self) -> np.ndarray:
        centre_s, reach_s = self.rng.uniform(0, self.time_s[-1]), np.exp(self.rng.uniform(-0.5, 3.5))
        return np.exp(-np.square(np.square((self.time_s - centre_s) / reach_s)))

    def mix_leads(self) -> None:
        self.values = self.values / (self.size + 1e-6) @ self.rng.normal(size=(self.n_leads,) * 2)
        self.size = np.diff(np.percentile(self.values, [0.5, 99.5], axis=0), axis=0)[0]

    def widen_qrs(self) -> None:
        """Add a late copy of each QRS, as a bundle branch block does."""
        in_qrs = np.zeros(self.length)
        in_qrs[self.beats] = 1
        in_qrs = np.minimum(gaussian_filter1d(in_qrs, 0.04 * self.fs_hz) * 0.14 * self.fs_hz, 1)
        late = gaussian_filter1d(
            self.values * in_qrs[:, None], self.rng.uniform(0.002, 0.02) * self.fs_hz, axis=0
        )
        delay = self._samples(self.rng.uniform(0.03, 0.08))
        self.values[delay:] += late[:-delay] * self.rng.normal(0.3, 1.5, self.n_leads)

    def clip(self) -> None:
        limit = self.size * self.rng.uniform(0.25, 0.8, self.n_leads)
        self.values = np.clip(self.values, -limit, limit)

    def raise_t_waves(self) -> None:
        in_t = np.zeros(self.length)
        for beat in self.beats:
            in_t[beat + self._samples(0.12) : beat + self._samples(0.4)] = 1
        slow = gaussian_filter1d(self.values, 0.015 * self.fs_hz, axis=0)
        slow -= gaussian_filter1d(slow, 0.15 * self.fs_hz, axis=0)
        self.values += self.rng.uniform(1, 4) * slow * gaussian_filter1d(in_t, 0.02 * self.fs_hz)[:, None]

    def block_p_waves(self) -> None:
        """Make the P waves up to three times as tall, and take the QRS and T away from some."""
        gain, every, beats = self.rng.uniform(0, 2), self.rng.choice([2, 3, 4, 99]), self.beats
        for i in range(1, len(beats) - 1):
            start, stop = beats[i] - self._samples(0.25), beats[i] - self._samples(0.075)
            if min(beats[i] - beats[i - 1], beats[i + 1] - beats[i]) > self._samples(0.6):
                p_wave = self.values[start:stop] - self._line(start, stop)
                if (np.ptp(p_wave, axis=0) < 0.3 * self.size).all():
                    self.values[start:stop] += gain * p_wave * np.hanning(stop - start)[:, None] ** 0.5
                    if i % every == 0:
                        self._erase(stop, beats[i + 1] - self._samples(0.25))

    def add_extrasystoles(self) -> None:
        """Replace some beats by early, wider and notched copies with another axis and an opposite T wave."""
        rng, beats = self.rng, self.beats
        time_s = np.arange(-self._samples(0.2), self._samples(0.55)) / self.fs_hz
        for _ in range(rng.integers(1, 3)):
            model = rng.choice(beats[1:-1])
            qrs = np.zeros((len(time_s), self.n_leads))
            for delay_s in rng.normal(0, 0.015, rng.integers(1, 4)):
                at_s = (time_s - delay_s) / rng.uniform(1, 2.4)
                at = np.clip(model + np.rint(at_s * self.fs_hz).astype(int), 0, self.length - 1)
                copy = (self.values[at] - np.median(self.values[at], axis=0)) / (self.size + 1e-6)
                qrs += copy * np.exp(-((at_s / 0.06) ** 4))[:, None] @ rng.normal(size=(self.n_leads,) * 2)
            qrs *= self.size
            qrs *= (self.size / (np.ptp(qrs, axis=0) + 1e-6)).mean() * np.exp(rng.uniform(-0.8, 0.6))
            t_wave = np.exp(-(((time_s - rng.uniform(0.2, 0.3)) / rng.uniform(0.06, 0.1)) ** 2))
            beat = qrs - np.outer(t_wave / t_wave.sum(), qrs.sum(axis=0)) * rng.uniform(0.3, 1.1)
            coupling = self._samples(rng.uniform(0.28, 0.5))
            for i in range(rng.integers(1, 5), len(beats) - 2, rng.integers(2, 12)):
                at, start = beats[i - 1] + coupling, beats[i - 1] + coupling - self._samples(0.2)
                if beats[i - 1] in self.beats and beats[i] in self.beats and at < beats[i]:
                    self._erase(beats[i] - self._samples(0.1), beats[i + 1] - self._samples(0.2))
                    self.values[start : start + len(beat)] += beat[: self.length - start]
                    self.beats = np.sort(np.append(self.beats, at))

    def fade_a_lead(self) -> None:
        self.values[:, self.rng.integers(self.n_leads)] *= np.exp(self.rng.uniform(-2.5, 1) * self._burst())

    def pause(self) -> None:
        """Take some beats away, or all."""
        if self.rng.random() < 0.25:
            self._erase(0, self.length - 1)
            self.unlabelled = self.unlabelled[:0]
        else:
            first = self.rng.integers(len(self.beats) - 2)
            last = min(first + self.rng.integers(1, 9), len(self.beats) - 1)
            start = self.beats[first] - self._samples(self.rng.choice([0.09, 0.3]))
            self._erase(start, self.beats[last] - self._samples(0.25))

    def add_steps(self) -> None:
        """Spikes, calibration pulses and jumps of the baseline."""
        for at in self.rng.integers(self.length, size=3):
            width = self._samples(self.rng.choice([0.004, 0.008, 0.2, 0.4, 99])) + 1
            self.values[at : at + width] += self.size * self.rng.normal(0, 1, self.n_leads)

    def add_atrial_spikes(self) -> None:
        at = self.beats - self._samples(self.rng.uniform(0.15, 0.28))
        self.values[at[at >= 0]] += self.size * self.rng.normal(0, 3, self.n_leads)

    def add_noise(self, noise: np.ndarray | None, strength: float) -> None:
        """Add recorded noise, or white noise for None, in a burst that most leads share."""
        rng, together = self.rng, self._burst()
        for lead in range(self.n_leads):
            if noise is None:
                trace = rng.normal(size=self.length)
            else:
                at = rng.integers(len(noise)) + self.time_s * 360 * rng.uniform(0.8, 1.5)
                trace = noise[at.astype(int) % len(noise)]
            envelope = together if rng.random() < 0.6 else self._burst()
            self.values[:, lead] += (
                trace * envelope * self.size[lead] * strength * np.exp(rng.normal(-0.3, 0.6))
            )
