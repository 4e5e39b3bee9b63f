from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecgreview import formats
from ecgreview.errors import InputError
from ecgreview.maps.attach import read_placement, with_electrodes
from ecgreview.maps.layouts import layouts
from ecgreview.maps.placement import AXES, METRES_PER_UNIT, Placement, rotation
from tests.maps.builders import silent_recording, write_positions

NAMES = [f"E{number:02}" for number in range(1, 68)]
RECORDING = silent_recording(NAMES)
BODY_M = layouts()["kania-67"].points / 100
ORIENTATIONS = [(front, up) for front in AXES for up in AXES if front[1] != up[1]]


@given(st.sampled_from(ORIENTATIONS), st.sampled_from(list(METRES_PER_UNIT)))
def test_unit_front_and_up_are_guessed(tmp_path_factory, axes, unit):
    points = (BODY_M @ rotation(*axes).T + (0.3, -1, 2)) / METRES_PER_UNIT[unit]
    placement = read_placement(
        write_positions(tmp_path_factory.mktemp("p") / "e.csv", NAMES, points), RECORDING
    )
    assert (placement.unit, placement.front, placement.up, placement.confirmed) == (unit, *axes, False)
    assert placement.body_m - placement.body_m[0] == pytest.approx(BODY_M - BODY_M[0], abs=1e-4)


def test_names_match_in_any_order_case_and_padding(tmp_path):
    path = write_positions(tmp_path / "e.csv", [f"e{n}" for n in range(67, 0, -1)], BODY_M[::-1])
    assert read_placement(path, RECORDING).leads == list(range(66, -1, -1))


def test_a_spreadsheets_file_with_stated_axes_needs_no_guess(tmp_path):
    rows = [
        f"{name};" + ";".join(f"{1000 * v:.2f}".replace(".", ",") for v in p)
        for name, p in zip(NAMES, BODY_M, strict=True)
    ]
    path = tmp_path / "e.csv"
    path.write_text(
        "\r\n".join(["# front: -y", "# up: z", "Label;X (mm);Y (mm);Z (mm)", *rows]), encoding="utf-16"
    )
    placement = read_placement(path, RECORDING)
    assert placement.confirmed
    assert placement.body_m == pytest.approx(BODY_M, abs=1e-5)
    assert Placement.from_json(placement.to_json()) == placement


def test_positions_without_names_match_by_order_past_the_limb_leads(tmp_path):
    np.savetxt(tmp_path / "e.pts", BODY_M * 1000)
    placement = read_placement(tmp_path / "e.pts", silent_recording(["I", "II", *NAMES]))
    assert placement.leads == list(range(2, 69))


def test_unrolled_coordinates_wrap_round_the_torso(tmp_path):
    flat = [(6.0 * column, 10.0 * row) for column in range(16) for row in range(4)]
    placement = read_placement(
        write_positions(tmp_path / "e.csv", NAMES[:64], flat, "name,u,v"), silent_recording(NAMES[:64])
    )
    left, back, up = placement.body_m.T
    assert (placement.unit, placement.front) == ("cm", "first")
    assert left[0] < -0.14 and left[32] > 0.14 and back[16] < -0.09 and back[48] > 0.08
    assert up[3] - up[0] == pytest.approx(0.3)
    assert replace(placement, mirrored=True).body_m[:, 0] == pytest.approx(-left)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda rows: rows[:11], "it has 10 positions"),
        (lambda rows: rows[:31], "no position for E31, E32"),
        (
            lambda rows: [row.replace("E05", "X05") for row in rows],
            "no lead is named X05, and there is no position for E05",
        ),
        (lambda rows: [*rows, rows[3]], "line 69, E03 comes again"),
        (lambda rows: [*rows[:5], "E05,0.1,abc,0.2", *rows[6:]], "line 6, 'abc' is not a number"),
        (lambda rows: [*rows[:5], "E05,0.1,,0.2", *rows[6:]], "line 6, a number is missing"),
        (
            lambda rows: [*rows[:5], rows[4].replace("E04", "E05"), *rows[6:]],
            "E04 and E05 have the same position",
        ),
        (lambda rows: ["name,x (mm),y (mm),z (mm)", *rows[1:]], "which is no torso"),
        (lambda rows: ["name,x_m,y_cm,z_m", *rows[1:]], "mixes the units"),
        (lambda rows: ["# front: x", "# up: -x", *rows], "same axis"),
        (lambda rows: [row.partition(",")[2] for row in rows[:-2]], "65 positions, and the recording has 67"),
        (lambda rows: [], "empty|no table"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, change, cause):
    path = write_positions(tmp_path / "e.csv", NAMES, BODY_M)
    path.write_text("\n".join(change(path.read_text().splitlines())))
    with pytest.raises(InputError, match=cause) as error:
        read_placement(path, RECORDING)
    assert error.value.path == path


def test_a_few_leads_without_a_position_are_named(tmp_path):
    placement = read_placement(write_positions(tmp_path / "e.csv", NAMES[:-1], BODY_M[:-1]), RECORDING)
    assert len(placement.leads) == 66
    assert "no position for E67" in placement.note


def test_the_sidecar_is_found_and_a_wrong_one_leaves_a_note(tmp_path):
    write_positions(tmp_path / "a.b.electrodes.csv", NAMES, BODY_M)
    assert with_electrodes(RECORDING, tmp_path / "a.b.hea").facts["electrodes"]["leads"] == list(range(67))
    assert with_electrodes(RECORDING, tmp_path / "a.hea") is RECORDING
    other = with_electrodes(silent_recording([f"C{n}" for n in range(40)]), tmp_path / "a.b.hea")
    assert "electrodes" not in other.facts
    assert "does not match" in other.notes[0]


@pytest.mark.parametrize("name", layouts())
def test_a_built_in_layout_fits_its_count_and_says_what_it_approximates(name):
    count = int(name.rpartition("-")[2])
    placement = read_placement(name, silent_recording([f"A{n}" for n in range(count)]))
    assert placement.confirmed and len(placement.leads) == count
    assert ("approximates" in placement.note) == ("after" in placement.title)
    with pytest.raises(InputError, match=f"{count} positions"):
        read_placement(name, silent_recording([f"A{n}" for n in range(count + 1)]))


@pytest.mark.parametrize(
    ("case", "file", "expected"),
    [
        ("ecgsim_normal_young_male", "ecgsim_normal_young_male/electrodes.csv", ("m", "+x", "+z", 300)),
        ("cinc2007_case1", "cinc2007_case1/electrodes.csv", ("m", "-z", "-y", 352)),
        ("cinc2007_case1", "dalhousie_torso/daltorso.pts", ("mm", "-z", "-y", 352)),
    ],
)
def test_the_public_files_are_read_as_their_sources_describe(shared, case, file, expected):
    folder = shared / "data" / "bspm"
    placement = read_placement(folder / file, formats.read(folder / case / "beat.csv"))
    assert (placement.unit, placement.front, placement.up, len(placement.torso_points)) == expected


def test_another_cases_file_is_refused(shared):
    folder = shared / "data" / "bspm"
    recording = formats.read(folder / "ecgsim_normal_young_male" / "beat.csv")
    for file, cause in (
        ("cinc2007_case1/electrodes.csv", "does not match"),
        ("cinc2007_case1/thorax.pts", "may be the torso"),
    ):
        with pytest.raises(InputError, match=cause):
            read_placement(folder / file, recording)
