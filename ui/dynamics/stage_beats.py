"""Each stage's averaged beat, as layers and numbers."""

from dataclasses import dataclass

import numpy as np

from ecgreview.leads import lead_weights
from ecgreview.measures.averaged import averaged_beat, averaged_values, stage_beats
from ecgreview.measures.stages import stages_or_none
from ecgreview.review.averaged import AveragedBeat
from ecgreview.review.snapshot import Snapshot

from ..plots.layers import Layer, Line, Points, Rule
from ..series.base import STAGE_COLOURS
from ..series.columns import ST

BEAT_AXIS = "Time from R (ms)"
_BEFORE_MS, _AFTER_T_MS, _LONGEST_MS = 180, 40, 500


@dataclass(frozen=True, eq=False)
class StageBeats:
    """A recording without stages has one beat, named `median`."""

    snapshot: Snapshot
    beats: dict[str, AveragedBeat]
    values: dict[str, dict[str, float]]

    @classmethod
    def of(cls, snapshot: Snapshot) -> "StageBeats":
        beats = stage_beats(snapshot) if stages_or_none(snapshot) else {}
        beats = beats or {"median": averaged_beat(snapshot)}
        return cls(snapshot, beats, {name: averaged_values(snapshot, beat) for name, beat in beats.items()})

    def st_mv(self, lead: str) -> dict[str, float]:
        return {name: values.get(ST + lead, np.nan) for name, values in self.values.items()}

    def layers(self, lead: str, legend: bool = True) -> list[Layer]:
        """Each beat up to its T end, with a dot where its ST level is read."""
        snapshot = self.snapshot
        weights, ms = lead_weights(snapshot.recording.names, lead), 1000 / snapshot.stored.fs_hz
        if weights is None:
            return []
        layers: list[Layer] = [Rule(y=0)]
        for name, beat in self.beats.items():
            time_ms = (np.arange(len(beat.values_mv)) - beat.r_index) * ms
            values = beat.values_mv[:, weights != 0] @ weights[weights != 0]
            t_end, j_point = beat.marks["t_end"], beat.marks["qrs_end"]
            last_ms = _LONGEST_MS if t_end is None else time_ms[t_end] + _AFTER_T_MS
            shown = np.flatnonzero((time_ms >= -_BEFORE_MS) & (time_ms <= last_ms))[:: max(int(2 / ms), 1)]
            ids, colour = np.full(len(shown), beat.beat_ids[len(beat.beat_ids) // 2]), STAGE_COLOURS[name]
            layers.append(Line(name.title(), time_ms[shown], values[shown], ids, colour, 1.3, legend=legend))
            if j_point is not None:
                at_ms = np.array([time_ms[j_point] + snapshot.settings.st_offset_ms])
                level = np.interp(at_ms, time_ms, values)
                layers.append(Points(f"{name.title()} ST", at_ms, level, colour=colour, alpha=1))
        return layers
