from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ecgreview
from ecgreview.maps.attach import read_placement
from ecgreview.maps.comparison import compare
from ecgreview.maps.layouts import layouts
from ecgreview.maps.pictures import Chart, Picture
from ecgreview.maps.scale import Scale
from ecgreview.maps.surface import Surface, surface_of
from tests.maps.builders import leave_one_out, silent_recording


@cache
def surface(name="grid-128"):
    return Surface(
        read_placement(name, silent_recording([f"A{n}" for n in range(len(layouts()[name].points))]))
    )


def test_a_map_takes_each_electrodes_value_and_keeps_a_constant():
    values = np.random.default_rng(0).normal(size=128)
    assert surface().filled(values) == pytest.approx(values, abs=1e-3)
    assert surface().on_mesh(np.full(128, 2.5)) == pytest.approx(2.5)


def test_there_is_no_seam_where_the_map_is_cut():
    left, back, up = surface().electrodes.T
    grid = surface().unrolled(surface().on_mesh(back + up * left))
    steps = np.abs(np.diff(grid, axis=1)).max(axis=0)
    assert grid[:, 0] == pytest.approx(grid[:, -1])
    assert max(steps[0], steps[-1]) < 1.1 * steps[1:-1].max()


def test_nothing_leaks_through_a_thin_body():
    """The back lies 2 cm behind the chest here, nearer than the next electrode."""
    mesh, placement = surface().mesh, surface().placement
    thin = Surface(
        replace(
            placement,
            points=(np.array(placement.points) * (1, 0.1, 1)).tolist(),
            torso_points=(mesh.points * (100, 10, 100)).tolist(),
            torso_triangles=mesh.triangles.tolist(),
        )
    )
    front = np.linalg.norm(thin.electrodes - (0, -0.011, -0.03), axis=1).argmin()
    values = thin.on_mesh(np.eye(128)[front])
    left, back, _ = thin.mesh.points.T
    assert values.max() > 0.9
    assert np.abs(values[(back > 0) & (np.abs(left) < 0.08)]).max() < 0.02


def test_the_unrolled_map_runs_from_the_right_arm_over_the_chest_to_the_back():
    left, back, up = (surface().unrolled(part) for part in surface().mesh.points.T)
    assert [part[30].argmin() // 18 for part in (back, -back)] in ([1, 5], [2, 6], [1, 6], [2, 5])
    assert left[30, 0] < -0.14 and left[30, 72] > 0.14 and up[0, 36] > up[-1, 36]


def test_the_back_stays_grey_where_only_the_chest_has_electrodes():
    coverage = surface("chest-64").flat_coverage
    assert coverage[30, 40] == 1
    assert not coverage[:, 112:120].any()


def test_the_generic_torso_fits_positions_of_another_build(shared):
    folder = shared / "data" / "bspm"
    recording = ecgreview.formats.read(folder / "cinc2007_case1" / "beat.csv")
    placement = read_placement(folder / "dalhousie_torso" / "electrodes.csv", recording)
    assert placement.own_torso is None
    assert np.median(Surface(placement).off_skin_m) < 0.004


def test_contours_lie_at_their_levels():
    heights = surface().electrodes[:, 2]
    picture = Picture(surface(), Chart("Height", heights, Scale("signed", -0.15, 0.15, 0.05)))
    assert [level for level, _ in picture.flat_contours()] == [-0.1, -0.05, 0, 0.05, 0.1]
    downs = [np.nanmean(points[:, 1]) for _, points in picture.flat_contours()]
    assert np.diff(downs) == pytest.approx([-0.05 / 0.38] * 4, abs=0.01)


@given(st.floats(-1e4, 1e4), st.floats(-1e4, 1e4))
def test_a_signed_scale_is_centred_on_zero_and_covers_all_its_maps(first, second):
    scale = Scale.covering("signed", [np.array([first, np.nan]), np.array([second])])
    assert scale.low == -scale.high
    assert scale.high >= max(abs(first), abs(second)) * (1 - 1e-6) - 1e-9
    assert (0, "0") in scale.ticks()


@pytest.mark.parametrize("case", ["ecgsim_normal_young_male", "cinc2007_case1"])
def test_interpolation_beats_the_nearest_neighbour_on_human_beats(shared, case):
    folder = shared / "data" / "bspm" / case
    with ecgreview.open(folder / "beat.csv", electrodes=folder / "electrodes.csv") as review:
        comparison = compare(review.snapshot)
    onset, end = comparison.beats["rest"].qrs
    interpolated, copied = leave_one_out(
        surface_of(comparison.placement), comparison.potentials_mv["rest"][onset:end]
    )
    assert comparison.live.all()
    assert interpolated < 0.5 * copied


def test_a_normal_qrs_has_its_maximum_on_the_left_chest(shared):
    folder = shared / "data" / "bspm" / "ecgsim_normal_young_male"
    with ecgreview.open(folder / "beat.csv", electrodes=folder / "electrodes.csv") as review:
        comparison = compare(review.snapshot)
    onset, end = comparison.beats["rest"].qrs
    highest = comparison.potentials_mv["rest"][onset:end].max(axis=0)
    across, down = surface_of(comparison.placement).flat_electrodes[highest.argmax()]
    below_v2 = down > surface_of(comparison.placement).flat_electrodes[1, 1]
    assert 0.3 < across < 0.5 and below_v2
