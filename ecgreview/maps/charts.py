"""Which maps are shown side by side, and on which scales."""

from contextlib import suppress

import numpy as np

from ..errors import NotMeasurable
from ..progress import Progress, silent
from ..review.snapshot import Snapshot
from .comparison import Comparison, compare
from .groups import Cohort
from .parameters import MAPS
from .pictures import Chart
from .placement import Placement
from .scale import Kind, Scale
from .statistics import mean_and_sd

DIFFERENCE = "Peak − rest"


def kind_of(key: str) -> Kind:
    return "signed" if MAPS[key].signed else "falling" if MAPS[key].extreme == "lowest" else "rising"


def _side_by_side(
    maps: dict[str, np.ndarray], unit: str, scale: Scale, difference: Scale, empty: str
) -> list[Chart]:
    if len(maps) < 2:
        return [Chart(name.capitalize(), values, scale, unit, empty) for name, values in maps.items()]
    charts = [Chart(name.capitalize(), values, scale, unit, empty) for name, values in maps.items()]
    return [*charts, Chart(DIFFERENCE, maps["peak"] - maps["rest"], difference, unit, empty)]


def wave_at(comparison: Comparison, sample: int) -> tuple[int, int]:
    """The samples whose potentials share a scale with this one: the QRS, or else the much smaller ST-T.

    That ends before the peak's next beat begins.
    """
    first, *_ = beats = [window.beat.marks for window in comparison.beats.values()]
    onset, end = first["qrs_onset"], first["qrs_end"]
    if onset is None or end is None:
        return 0, len(comparison.time_ms())
    if onset <= sample <= end:
        return onset, end + 1
    return end, max(end + 1, first["t_peak"] or 0, beats[-1]["t_end"] or 0) + 1


def potential_scales(comparison: Comparison, start: int, stop: int) -> tuple[Scale, Scale]:
    """For the beats and for their difference, over some of their samples."""
    values = [potentials[start:stop] for potentials in comparison.potentials_mv.values()]
    return Scale.covering("signed", values), Scale.covering("signed", [values[-1] - values[0]])


def potential_charts(comparison: Comparison, sample: int, scales: tuple[Scale, Scale]) -> list[Chart]:
    maps = {name: potentials[sample].astype(float) for name, potentials in comparison.potentials_mv.items()}
    return _side_by_side(maps, "mV", *scales, "No samples at this instant")


def integral_charts(comparison: Comparison, interval: str, enlarge_difference: bool = False) -> list[Chart]:
    maps = {name: comparison.integral_mv_ms(name, interval) for name in comparison.beats}
    difference = [maps["peak"] - maps["rest"]] if len(maps) > 1 else []
    scale = Scale.covering("signed", [*maps.values(), *difference])
    own = Scale.covering("signed", difference) if enlarge_difference else scale
    return _side_by_side(maps, "mV·ms", scale, own, "The beat lacks a mark that bounds this integral")


def parameter_charts(comparison: Comparison, key: str) -> list[Chart]:
    """A parameter and its noise floor, on one scale."""
    values, floor, parameter = comparison.parameters[0][key], comparison.noise_floor[0][key], MAPS[key]
    scale = Scale.covering(kind_of(key), [values, floor])
    no_floor = comparison.obstacle or "A noise floor needs two beats or more in a window."
    return [
        Chart(parameter.title, values, scale, parameter.unit, comparison.obstacle or "Not measurable"),
        Chart("Noise floor", floor, scale, parameter.unit, no_floor),
    ]


def preview_chart(snapshot: Snapshot, placement: Placement, progress: Progress = silent) -> Chart:
    """The potential at the rest beat's R peak, which shows whether positions are read right."""
    values = np.full(len(placement.leads), np.nan)
    with suppress(NotMeasurable):
        comparison = compare(snapshot, progress)
        for potentials in list(comparison.potentials_mv.values())[:1]:
            of_lead = dict(zip(comparison.leads.tolist(), potentials[comparison.r_index], strict=True))
            values = np.array([of_lead.get(lead, np.nan) for lead in placement.leads], float)
    return Chart(
        "Potential at the R peak", values, Scale.covering("signed", [values]), "mV", "No beat is marked yet"
    )


def group_charts(cohort: Cohort, key: str, positive: str, reference: str) -> list[Chart]:
    """Both groups' means and the raw p, then their SDs and the corrected p."""
    values, unit, test = cohort.values(key), MAPS[key].unit, cohort.test(key, positive, reference)
    described = {group: mean_and_sd(values[cohort.members(group)]) for group in (reference, positive)}
    charts = []
    rows = (
        ("mean", kind_of(key), "p, Mann–Whitney", test.p),
        ("SD", "rising", "p, Holm-corrected", test.p_holm),
    )
    for index, (name, kind, title, p) in enumerate(rows):
        scale = Scale.covering(kind, [pair[index] for pair in described.values()])  # type: ignore[arg-type]
        charts += [
            Chart(f"{group}: {name}", pair[index], scale, unit, "Too few subjects")
            for group, pair in described.items()
        ]
        charts.append(
            Chart(title, -np.log10(np.maximum(p, 1e-300)), Scale.covering("p", ()), "", "Too few subjects")
        )
    return charts
