"""A subject's maps as a table, and as the summary's `bspm`."""

from typing import Any

import numpy as np

from ..errors import NotMeasurable
from ..review.snapshot import Snapshot
from .comparison import INTEGRALS, Comparison, compare
from .placement import stored_placement
from .windows import NAMES


def _maps(comparison: Comparison) -> dict[str, np.ndarray]:
    integrals = {
        f"{interval}_integral_{name}_mv_ms": comparison.integral_mv_ms(name, interval)
        for interval in INTEGRALS
        for name in NAMES
    }
    return comparison.parameters[0] | integrals


def electrode_table(comparison: Comparison) -> dict[str, Any]:
    """A row for each electrode. The two angles, which belong to the whole map, stand in every row."""
    columns: dict[str, Any] = {"electrode": comparison.names, "live": comparison.live.astype(int)}
    if comparison.placement:
        columns |= dict(zip(("left_m", "back_m", "up_m"), comparison.placement.body_m.T, strict=True))
    floor_maps, floor_angles = comparison.noise_floor
    values = _maps(comparison) | comparison.parameters[1]
    values |= {f"noise_{key}": floor for key, floor in (floor_maps | floor_angles).items()}
    return columns | {key: np.broadcast_to(value, len(comparison.names)) for key, value in values.items()}


def beat_table(comparison: Comparison) -> dict[str, Any]:
    """The aligned averages in mV: a row for each sample of each beat, and a column for each electrode."""
    if not comparison.beats:
        raise NotMeasurable("No window holds a beat that can be averaged.")
    potentials, time_ms = comparison.potentials_mv, comparison.time_ms()
    columns = {
        "beat": np.repeat(list(potentials), len(time_ms)),
        "time_ms": np.tile(time_ms, len(potentials)),
    }
    return columns | dict(
        zip(comparison.names, np.vstack(list(potentials.values())).T.astype(float), strict=True)
    )


def map_summary(snapshot: Snapshot) -> dict[str, Any]:
    """`bspm`, `bspm_noise_floor` and `bspm_setup`, or nothing where there are no positions."""
    if not stored_placement(snapshot):
        return {}
    try:
        comparison = compare(snapshot)
    except NotMeasurable as reason:
        return {"bspm": None, "bspm_noise_floor": None, "bspm_setup": {"obstacle": str(reason)}}

    def number(value: float) -> float | None:
        return float(value) if np.isfinite(value) else None

    def named(maps: dict[str, np.ndarray], angles: dict[str, float]) -> dict[str, Any]:
        by_name = {
            key: dict(zip(comparison.names, map(number, row), strict=True)) for key, row in maps.items()
        }
        return by_name | {key: number(angle) for key, angle in angles.items()}

    return {
        "bspm": named(_maps(comparison), comparison.parameters[1]),
        "bspm_noise_floor": named(*comparison.noise_floor),
        "bspm_setup": _setup(snapshot, comparison),
    }


def _setup(snapshot: Snapshot, comparison: Comparison) -> dict[str, Any]:
    setup: dict[str, Any] = dict.fromkeys(NAMES)
    for name, window in comparison.windows.items():
        beat = comparison.beats[name].beat if name in comparison.beats else None
        marks = beat.marks.items() if beat else ()
        setup[name] = {
            "start_s": float(snapshot.stored.time_s(window.start)),
            "stop_s": float(snapshot.stored.time_s(window.stop - 1)) + 1 / comparison.fs_hz,
            "n_beats": len(beat.beat_ids) if beat else 0,
            "marks_ms": {
                kind: None if at is None else float(comparison.time_ms(name)[at]) for kind, at in marks
            },
        }
    shown = ("title", "unit", "front", "up", "mirrored", "confirmed", "note")
    return setup | {
        "shift_ms": comparison.shift * 1000 / comparison.fs_hz,
        "left_out": [name for name, live in zip(comparison.names, comparison.live, strict=True) if not live],
        "positions": {field: getattr(comparison.placement, field) for field in shown},
        "obstacle": comparison.obstacle or None,
    }
