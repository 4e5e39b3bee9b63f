"""One reading at one revision. It is immutable, so any thread may measure, draw or export it."""

import threading
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..recording import Lead, Recording
from ..settings import MARKING, Settings
from ..signal.analysis import NO_SAMPLE, Analysis
from ..signal.baseline import CleanSignal
from ..signal.filters import FilteredSignal
from .beats import Beats
from .edit import MAIN_READING, Edit
from .scheme import ECTOPIC_CODES, Scheme

_RHYTHM_COLUMNS = ("mark/r", "label", "rejected")
_OF_THE_RHYTHM = ("time_s", "kept", "ectopic", "in_series", "rr_ms")


class SignalCache:
    """Hands successive snapshots the same repaired recording and filter, with their cached blocks."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._recording: Recording | None = None
        self._filtered: tuple[tuple, FilteredSignal] | None = None

    def repaired(self, stored: Recording, leads: tuple[Lead, ...]) -> Recording:
        with self._lock:
            if leads == stored.leads:
                return stored
            if self._recording is None or self._recording.leads != leads:
                self._recording = replace(stored, leads=leads)
            return self._recording

    def filtered(self, recording: Recording, settings: Settings) -> FilteredSignal:
        key = (recording.leads, settings.filter, settings.notch_hz)
        with self._lock:
            if self._filtered is None or self._filtered[0] != key:
                self._filtered = key, FilteredSignal(recording, settings.filter, settings.notch_hz)
            return self._filtered[1]


@dataclass(frozen=True, eq=False)
class Snapshot:
    """`values` holds what belongs to no beat, as JSON, under these keys:

    ``analysis``          the id of the adopted analysis
    ``setting/NAME``      a field of `Settings`
    ``lead/INDEX``        {name, scale, excluded}: a stored lead's repair
    ``exclusion/ID``      {start, stop} in samples
    ``comment/ID``        {text, reader} with {beat} or {start, stop}
    ``average/NAME``      {KIND: samples from R, or null}: the reader's marks on an averaged beat
    ``stages``            the bounds of the stages that the reader moved
    ``map/NAME``          electrode positions, and the rest and peak windows
    ``conclusion``        the reader's text for the report
    ``scheme``            see `Scheme`
    ``reading``           {start, blind}: how this reading began
    ``adjudication``      {first, second, n_edits, disputes}: the readings that this one settles
    ``signoff``           {reader, time} while the reading is locked
    """

    stored: Recording
    """As it was recorded. Nearly every user wants `recording`."""
    analysis: Analysis
    beats: Beats
    values: Mapping[str, Any] = field(default_factory=dict)
    identity: Mapping[str, str] = field(default_factory=dict)
    """Subject data as the reader left them. Empty in a blind reading."""
    reading: str = MAIN_READING
    edits: tuple[Edit, ...] = ()
    """This reading's log, undos included."""
    revision: int = 0
    signals: SignalCache = field(default_factory=SignalCache)

    @classmethod
    def of(cls, recording: Recording, analysis: Analysis, reading: str = MAIN_READING) -> "Snapshot":
        """An analysis that nobody has edited."""
        return cls(recording, analysis, Beats.from_analysis(analysis), {}, recording.identity, reading)

    def inherit(self, earlier: "Snapshot") -> None:
        """Take what `earlier` knows of the rhythm, where no more has changed than wave marks and doubts."""
        same = self.stored is earlier.stored and self.analysis is earlier.analysis
        same = same and all(self.beats[name] is earlier.beats[name] for name in _RHYTHM_COLUMNS)
        if same and self.values == earlier.values:
            known = vars(earlier)
            vars(self).update({name: known[name] for name in _OF_THE_RHYTHM if name in known})

    def under(self, prefix: str) -> dict[str, Any]:
        """The values of the keys `prefix/NAME`, by name."""
        start = f"{prefix}/"
        return {key.removeprefix(start): value for key, value in self.values.items() if key.startswith(start)}

    @cached_property
    def settings(self) -> Settings:
        marking = {name: getattr(self.analysis.settings, name) for name in MARKING}
        return replace(self.analysis.settings, **(self.under("setting") | marking))

    @cached_property
    def scheme(self) -> Scheme:
        return Scheme.from_json(self.values.get("scheme"))

    @property
    def signed_off(self) -> bool:
        return "signoff" in self.values

    @property
    def blind(self) -> bool:
        """The reader is to see no other reading and no identity, the file's name included."""
        return bool(self.values.get("reading", {}).get("blind"))

    @property
    def takes_automatic_marks(self) -> bool:
        """False in a reading that began from R peaks or from nothing, which no analysis may sway."""
        return bool(self.values.get("reading", {}).get("start", "auto") == "auto")

    def lead_repair(self, index: int) -> dict[str, Any]:
        """The lead's name, the factor on its gain, and `excluded`, where None leaves it to the analysis."""
        untouched = {"name": self.stored.names[index], "scale": 1.0, "excluded": None}
        return untouched | self.values.get(f"lead/{index}", {})

    @cached_property
    def recording(self) -> Recording:
        """With the reader's names, signs and gains. A lead keeps its index."""
        if not self.under("lead"):
            return self.stored
        repairs = map(self.lead_repair, range(len(self.stored.leads)))
        leads = tuple(
            replace(lead, name=repair["name"], mv_per_count=lead.mv_per_count * repair["scale"])
            for lead, repair in zip(self.stored.leads, repairs, strict=True)
        )
        return self.signals.repaired(self.stored, leads)

    @cached_property
    def unusable_leads(self) -> tuple[int, ...]:
        """Leads that the reader excluded, or that the analysis found bad and the reader did not take back."""
        excluded = dict.fromkeys(map(int, self.analysis.bad_leads), True)
        for index, repair in self.under("lead").items():
            if repair.get("excluded") is not None:
                excluded[int(index)] = repair["excluded"]
        return tuple(sorted(index for index, is_out in excluded.items() if is_out))

    @cached_property
    def exclusions(self) -> np.ndarray:
        """Sorted rows of (start, stop) that the reader excluded. They may overlap."""
        rows = sorted((value["start"], value["stop"]) for value in self.under("exclusion").values())
        return np.array(rows, np.int64).reshape(-1, 2)

    @cached_property
    def _blocked(self) -> tuple[np.ndarray, np.ndarray]:
        stretches = np.concatenate([self.exclusions, self.analysis.unreadable.reshape(-1, 2)])
        return np.sort(stretches[:, 0]), np.sort(stretches[:, 1])

    def touches_blocked(self, first: np.ndarray, last: np.ndarray) -> np.ndarray:
        """Whether each span of samples meets an excluded or unreadable stretch."""
        starts, stops = self._blocked
        return np.searchsorted(starts, last, side="right") > np.searchsorted(stops, first, side="right")

    @cached_property
    def time_s(self) -> np.ndarray:
        return self.stored.time_s(self.beats.r)

    @cached_property
    def kept(self) -> np.ndarray:
        """Beats that are neither rejected nor in an excluded or unreadable stretch."""
        return ~self.beats["rejected"] & ~self.touches_blocked(self.beats.r, self.beats.r)

    @cached_property
    def ectopic(self) -> np.ndarray:
        return np.isin(self.beats["label"], list(ECTOPIC_CODES))

    @cached_property
    def in_series(self) -> np.ndarray:
        """Beats that count in series, means and fits."""
        if not self.settings.skip_ectopic:
            return self.kept
        skipped = self.ectopic.copy()
        skipped[1:] |= self.ectopic[:-1]
        return self.kept & ~skipped

    @cached_property
    def rr_ms(self) -> np.ndarray:
        """From the beat before. NaN after a rejected beat, a gap, or an excluded or unreadable stretch."""
        r = self.beats.r
        broken = self.beats["rejected"][:-1] | self.touches_blocked(r[:-1], r[1:])
        broken |= np.diff(self.stored.segment_of(r)) != 0
        rr_ms = np.full(len(r), np.nan)
        rr_ms[1:] = np.where(broken, np.nan, np.diff(r) * 1000 / self.stored.fs_hz)
        return rr_ms

    @cached_property
    def signal(self) -> CleanSignal:
        """The leads after the chosen filter and baseline, read by window like a recording."""
        onsets = self.beats.mark("qrs_onset")
        # The PQ segment of an ectopic beat lies on the T wave before it.
        knots = onsets[self.kept & ~self.ectopic & (onsets != NO_SAMPLE)]
        return CleanSignal(self.signals.filtered(self.recording, self.settings), knots)
