"""Rest against peak for one subject: all that the maps show, as a function of a snapshot."""

import threading
from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from ..errors import NotMeasurable
from ..progress import Progress, part, silent
from ..review.snapshot import Snapshot
from .alignment import best_shift, shifted
from .matching import FEWEST_ELECTRODES, is_map, torso_leads
from .parameters import ANGLES, MAPS, Span, nine_parameters
from .placement import Placement, placement_of
from .window_beats import WindowBeat, window_beat
from .windows import Window, windows_of

INTEGRALS = {
    "qrs": ("QRS integral", "qrs_onset", "qrs_end"),
    "stt": ("ST-T integral", "qrs_end", "t_end"),
    "qrst": ("QRST integral", "qrs_onset", "t_end"),
}
Parameters = tuple[dict[str, np.ndarray], dict[str, float]]


@dataclass(frozen=True, eq=False)
class Comparison:
    """Arrays have a value, or a column, for each electrode. It is NaN where the electrode is not live."""

    fs_hz: float
    placement: Placement | None
    leads: np.ndarray
    """The stored lead of each electrode."""
    names: list[str]
    live: np.ndarray
    """False where an electrode is loose or excluded."""
    windows: dict[str, Window]
    beats: dict[str, WindowBeat]
    """`rest` and `peak`, where their windows hold beats."""

    def electrodes_mv(self, values_mv: np.ndarray) -> np.ndarray:
        """From a column for each stored lead to one for each electrode."""
        return np.where(self.live, values_mv[:, self.leads], np.float32(np.nan))

    @property
    def r_index(self) -> int:
        return next(iter(self.beats.values())).beat.r_index

    @cached_property
    def shift(self) -> float:
        """The samples by which the peak beat was moved back to lie on the rest beat."""
        if len(self.beats) < 2:
            return 0.0
        reach = round(0.05 * self.fs_hz)
        qrs = self.beats["rest"].qrs or (self.r_index - reach, self.r_index + reach)
        rest, peak = (self.electrodes_mv(beat.beat.values_mv) for beat in self.beats.values())
        return best_shift(rest, peak, qrs, self.fs_hz)

    @cached_property
    def potentials_mv(self) -> dict[str, np.ndarray]:
        """Samples × electrodes of each beat, on the rest beat's axis of time."""
        values = {name: self.electrodes_mv(beat.beat.values_mv) for name, beat in self.beats.items()}
        return values | ({"peak": shifted(values["peak"], self.shift)} if self.shift else {})

    def time_ms(self, name: str = "rest") -> np.ndarray:
        """From the rest beat's R, for each sample of a beat as it was averaged."""
        count = len(next(iter(self.beats.values())).beat.values_mv)
        return (np.arange(count) - self.r_index - (self.shift if name == "peak" else 0)) * 1000 / self.fs_hz

    @property
    def shown_ms(self) -> tuple[float, float]:
        """From a little before the QRS to a little after the later T end."""
        bounds: dict[str, list[float]] = {"qrs_onset": [-50.0], "t_end": []}
        for name, beat in self.beats.items():
            for kind, times in bounds.items():
                if (at := beat.beat.marks[kind]) is not None:
                    times.append(float(self.time_ms(name)[at]))
        time_ms = self.time_ms()
        last = max(bounds["t_end"], default=400) + 25
        return max(50 * np.floor(min(bounds["qrs_onset"]) / 50 - 1), time_ms[0]), min(
            25 * np.ceil(last / 25), time_ms[-1]
        )

    def integral_mv_ms(self, name: str, interval: str) -> np.ndarray:
        """Between a beat's own marks. `interval` is a key of `INTEGRALS`."""
        span = self.beats[name].span(*INTEGRALS[interval][1:]) if name in self.beats else None
        if span is None:
            return np.full(len(self.leads), np.nan)
        values = self.electrodes_mv(self.beats[name].beat.values_mv[span[0] : span[1] + 1])
        return np.trapezoid(values.astype(float), dx=1000 / self.fs_hz, axis=0)

    @property
    def obstacle(self) -> str:
        """Why rest and peak cannot be compared, or nothing."""
        if "peak" not in self.windows:
            return "There is no peak window: choose a stretch for it, or open rest and peak as two files."
        for name in ("rest", "peak"):
            if name not in self.beats:
                return f"The {name} window holds no beat that can be averaged."
            if self.beats[name].qrs is None:
                return f"The {name} beat needs its QRS onset and end."
        return ""

    def _qrs(self, name: str, shift: float = 0) -> Span:
        qrs = self.beats[name].qrs
        assert qrs
        return max(round(qrs[0] - shift), 0), round(qrs[1] - shift)

    def _unmeasured(self) -> Parameters:
        return {key: np.full(len(self.leads), np.nan) for key in MAPS}, dict.fromkeys(ANGLES, np.nan)

    @cached_property
    def most_changed(self) -> int:
        """The electrode with the largest RMSE, or with the largest potential where there is no comparison."""
        size = self.parameters[0]["rmse_uv"]
        if not np.isfinite(size).any() and self.beats:
            size = np.abs(next(iter(self.potentials_mv.values()))[self.r_index])
        return int(np.nan_to_num(size).argmax())

    @cached_property
    def noisier(self) -> str | None:
        """The window whose odd and even beats give the noise floor."""
        noise = {
            name: np.nanmedian(np.std(self.electrodes_mv(beat.noise_mv[slice(*beat.qrs)]), axis=0))
            for name, beat in self.beats.items()
            if beat.noise_mv is not None and beat.qrs
        }
        return max(noise, key=lambda name: noise[name], default=None)

    @cached_property
    def _noise_mv(self) -> np.ndarray | None:
        noise = self.beats[self.noisier].noise_mv if self.noisier else None
        return None if noise is None else self.electrodes_mv(noise)

    @cached_property
    def parameters(self) -> Parameters:
        if self.obstacle:
            return self._unmeasured()
        rest, peak = self.potentials_mv.values()
        return nine_parameters(
            rest, peak, self._qrs("rest"), self._qrs("peak", self.shift), self.fs_hz, self._noise_mv
        )

    @cached_property
    def noise_floor(self) -> Parameters:
        """The same parameters between odd and even beats, without their sign."""
        halves = self.beats[self.noisier].halves_mv if self.noisier else None
        if self.obstacle or not self.noisier or halves is None:
            return self._unmeasured()
        odd, even = map(self.electrodes_mv, halves)
        qrs = self._qrs(self.noisier)
        maps, angles = nine_parameters(odd, even, qrs, qrs, self.fs_hz, self._noise_mv)
        return {key: np.abs(values) if MAPS[key].signed else values for key, values in maps.items()}, angles


_compared: WeakKeyDictionary[Snapshot, Comparison] = WeakKeyDictionary()
_locks: "WeakKeyDictionary[Snapshot, threading.Lock]" = WeakKeyDictionary()


def compare(snapshot: Snapshot, progress: Progress = silent) -> Comparison:
    """It needs no positions: without them, there are averages and parameters but nothing to draw them on."""
    with _locks.setdefault(snapshot, threading.Lock()):
        if snapshot not in _compared:
            _compared[snapshot] = _compare(snapshot, progress)
        return _compared[snapshot]


def _compare(snapshot: Snapshot, progress: Progress) -> Comparison:
    placement = placement_of(snapshot)
    if placement is None and not is_map(snapshot.stored):
        raise NotMeasurable(f"Body surface maps need at least {FEWEST_ELECTRODES} electrodes on the torso.")
    leads = np.array(placement.leads if placement else torso_leads(snapshot.stored))
    taken_back = [lead for lead in leads if snapshot.lead_repair(lead)["excluded"] is False]
    flagged = [
        lead for lead in leads if snapshot.stored.names[lead] in snapshot.stored.facts.get("bad_leads", ())
    ]
    out = set(snapshot.unusable_leads) | (set(flagged) - set(taken_back))
    usable = np.setdiff1d(leads, list(out))
    if len(usable) < 3:
        raise NotMeasurable("Fewer than three electrodes are live.")
    windows, beats = windows_of(snapshot), {}
    for done, (name, window) in enumerate(windows.items()):
        if beat := window_beat(snapshot, name, window, usable, part(progress, done / 2, (done + 1) / 2)):
            beats[name] = beat
            out |= set(beat.loose) - set(taken_back)
    names = [snapshot.recording.names[lead] for lead in leads]
    live = ~np.isin(leads, list(out))
    return Comparison(snapshot.stored.fs_hz, placement, leads, names, live, windows, beats)
