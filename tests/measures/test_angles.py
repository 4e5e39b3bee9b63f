import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from ecgreview.formats import read
from ecgreview.leads import INDEPENDENT
from ecgreview.measures.angles import Loops, own_svd_axes, spatial_angles, svd_angles, tcrt
from ecgreview.signal.vectors import KORS


def petal(count, width=0.05):
    """A loop in the XY plane that leaves zero, reaches (1, 0, 0) and returns."""
    phase = np.linspace(0, 2 * np.pi, count)
    return np.column_stack([(1 - np.cos(phase)) / 2, width * np.sin(phase), 0 * phase])


def measured(qrs, t):
    loops = Loops.of([qrs]), Loops.of([t])
    return {name: value[0] for name, value in (spatial_angles(*loops, 500) | svd_angles(*loops, 500)).items()}


@pytest.mark.parametrize("degrees", [0, 30, 90, 135, 180])
def test_loops_at_a_known_angle(degrees):
    found = measured(petal(41), 0.3 * Rotation.from_euler("y", degrees, degrees=True).apply(petal(161)))
    cosine = np.cos(np.radians(degrees))
    assert (found["mean_angle_deg"], found["peak_angle_deg"]) == pytest.approx((degrees, degrees), abs=1e-9)
    assert (found["cos_qrst"], found["cos_plane"]) == pytest.approx((cosine, abs(cosine)), abs=1e-9)
    assert (found["cos_rt"], found["tcrt"]) == pytest.approx((cosine, cosine), abs=2e-3)
    assert found["svg_mv_ms"] == pytest.approx(np.sqrt(40**2 + 48**2 + 2 * 40 * 48 * cosine))


def test_cos_rt_takes_every_large_vector_and_tcrt_only_the_run_around_the_largest():
    qrs = np.array([[0, 0, 0], [0, 0.75, 0], [1, 0, 0], [0.1, 0, 0], [-0.9, 0, 0], [0, 0, 0]])
    found = measured(qrs, petal(161))
    assert found["cos_rt"] == pytest.approx((1 - 1) / 2)
    assert found["tcrt"] == pytest.approx((0 + 1) / 2)


def test_tcrt_passes_over_the_st_junction():
    t = petal(161)
    t[:5] = [0, 0, 2]
    found = measured(petal(41), t)
    assert found["tcrt"] > 0.99 and found["cos_qrst"] == pytest.approx(0, abs=1e-9)


def test_the_plane_is_that_of_the_loop_resampled_by_arc_length():
    loop = np.cumsum(np.random.default_rng(0).normal(size=(30, 3)) * np.linspace(0.1, 3, 30)[:, None], axis=0)
    arc = np.append(0, np.cumsum(np.linalg.norm(np.diff(loop, axis=0), axis=1)))
    even = np.column_stack([np.interp(np.linspace(0, arc[-1], 20_000), arc, axis) for axis in loop.T])
    normal = np.linalg.svd(even - even.mean(axis=0), full_matrices=False)[2][2]
    assert abs(Loops.of([loop]).plane()[1][0, :, 2] @ normal) == pytest.approx(1, abs=1e-7)


def test_a_line_has_no_plane_and_a_point_no_angle():
    assert np.isnan(measured(petal(41, width=0), petal(161))["cos_plane"])
    found = measured(petal(41), np.zeros((100, 3)))
    assert all(np.isnan(value) for name, value in found.items() if name != "svg_mv_ms")


@given(st.integers(0, 1000), st.floats(0.05, 20))
def test_rotation_scale_and_company_change_no_angle(seed, scale):
    rng = np.random.default_rng(seed)
    qrs, t = (np.cumsum(rng.normal(size=(count, 3)), axis=0) for count in (45, 130))
    turn = Rotation.from_rotvec(rng.normal(size=3))
    wanted = measured(qrs, t)
    wanted["svg_mv_ms"] *= scale
    loops = [Loops.of([scale * turn.apply(loop), rng.normal(size=(200, 3))]) for loop in (qrs, t)]
    found = spatial_angles(*loops, 500) | svd_angles(*loops, 500)
    assert {name: values[0] for name, values in found.items()} == pytest.approx(wanted, abs=1e-8)


def test_the_outside_check_to_its_last_digit(shared):
    """The figures agree with BRAVEHEART's own test of this file, but for its variant of TCRT."""
    recording = read(shared / "data" / "formats" / "muse" / "example1.xml")
    eight = recording.read(0, recording.n_samples)[:, [recording.names.index(name) for name in INDEPENDENT]]

    def median_loops(values):
        beat = np.median([values[at - 27 : at + 181] for at in (951, 1560, 2187, 2794, 3395, 4651)], axis=0)
        return Loops.of([beat[: 26 + 22]]), Loops.of([beat[26 + 21 :]])

    qrs, t = median_loops(eight @ KORS.T)
    found = spatial_angles(qrs, t, 500)
    assert round(found["mean_angle_deg"][0], 5) == 57.92328
    assert round(found["peak_angle_deg"][0], 5) == 21.40324
    assert (qrs.area_mv_ms(500) + t.area_mv_ms(500))[0].round(5).tolist() == [59.94553, 45.05855, -13.23771]
    qrs, t = median_loops(eight)
    axes = own_svd_axes(qrs, t, slice(8))
    assert round(tcrt(qrs.turned(axes), t.turned(axes), 500)[0], 4) == 0.6295
