import csv
import json

import numpy as np
import pytest
from scipy import stats

from ecgreview.api.cohorts import read_members, write_members
from ecgreview.cli import main
from ecgreview.errors import InputError
from ecgreview.maps.electrode_set import cross_validate
from ecgreview.maps.group_tables import group_tables
from ecgreview.maps.groups import Cohort, Subject
from ecgreview.simulate.map_test import CHANGE_CM
from tests.maps.builders import analysed, review_of, simulated_cohort, write_projects


@pytest.fixture(scope="module")
def cohort():
    return simulated_cohort(minutes=0.8)


def rows_of(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_the_optimised_set_lies_where_the_change_is(cohort):
    test = cohort.test("rmse_uv", "changed", "healthy")
    distance_cm = np.linalg.norm(100 * cohort.placement.body_m - CHANGE_CM, axis=1)
    assert cohort.groups == ["healthy", "changed"]
    assert len(test.chosen) == 6
    assert distance_cm[test.chosen].max() < 13 < np.median(distance_cm)
    assert test.validated.auc > 0.95
    assert np.isnan(test.p[cohort.electrodes.index("E61")])


def test_shuffled_groups_cross_validate_to_chance(cohort):
    values, random = cohort.values("rmse_uv"), np.random.default_rng(0)
    aucs = [cross_validate(*np.split(random.permutation(values), 2), 1, repeats=1).auc for _ in range(100)]
    assert np.mean(aucs) == pytest.approx(0.5, abs=0.05)


def test_any_number_of_the_summary_is_compared_among_three_groups():
    slopes = {"CAD": [-0.01, 0.0, -0.02, None], "Controls": [-0.07, -0.06, -0.05], "Athletes": [-0.1, -0.065]}
    subjects = [
        Subject("s", group, {"tcrt_slope_per_min": v, "simulated": False})
        for group, values in slopes.items()
        for v in values
    ]
    tables = group_tables(Cohort(subjects))
    first = tables["scalars"][0]
    assert list(tables) == ["scalars", "subjects"]
    assert [(row["group"], row["reference"]) for row in tables["scalars"]] == [
        ("CAD", "Controls"), ("Athletes", "Controls"), ("Athletes", "CAD"),
    ]  # fmt: skip
    assert (first["n"], first["mean"], first["auc"]) == pytest.approx((3, -0.01, 1))
    assert first["p"] == pytest.approx(stats.mannwhitneyu(slopes["CAD"][:3], slopes["Controls"]).pvalue)


def test_the_command_writes_tables_and_maps_from_reviewed_projects(tmp_path, capsys):
    table = write_projects(tmp_path)
    before = (tmp_path / "s0.ecgr").read_bytes()
    assert main(["groups", str(table), "--out", str(tmp_path / "out")]) == 0
    assert "Table 2: ROC, changed against healthy" in capsys.readouterr().out
    rmse = next(row for row in rows_of(tmp_path / "out" / "table2.csv") if row["parameter"] == "rmse_uv")
    assert (rmse["auc"], len(rmse["optimised_set"].split())) == ("1", 6)
    electrodes = rows_of(tmp_path / "out" / "electrodes.csv")
    assert {row["n"] for row in electrodes if row["electrode"] == "E01" and row["parameter"] == "r"} == {"2"}
    assert (tmp_path / "out" / "groups.pdf").read_bytes().count(b"/Type /Page\n") == 7
    assert (tmp_path / "s0.ecgr").read_bytes() == before


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("project,group\na,x\nmissing,y", "line 3, there is no project or summary 'missing'"),
        ("project,group\na,x\nb,y\na.summary.json,y", "line 4, a.summary.json comes again"),
        ("project,group\na,x\nb,X", "two groups"),
        ("project,group\na,x\nb,y\nc,", "line 4, the group is missing"),
        ("one,two,three\na,x,u\nb,y,v", "columns project and group"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(tmp_path, text, cause):
    for name in "abc":
        (tmp_path / f"{name}.summary.json").write_text(json.dumps({"version": "1"}))
    (tmp_path / "groups.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_members(tmp_path / "groups.csv")


def test_a_table_needs_no_header_and_is_written_as_it_is_read(tmp_path):
    (tmp_path / "in folder").mkdir()
    members = [
        (tmp_path / "in folder" / f"{name}.ecgr", group)
        for name, group in (("é", "+"), ("2", "-"), ("c", "-"))
    ]
    for path, _ in members:
        path.touch()
    (tmp_path / "typed.csv").write_text(
        "in folder\\é;+\nin folder/2.hea;-\nin folder/c.ecgr;-\n", encoding="cp1252"
    )
    write_members(tmp_path / "saved.csv", members)
    assert read_members(tmp_path / "typed.csv") == read_members(tmp_path / "saved.csv") == members


def test_the_maps_command_and_the_report_hold_the_maps(tmp_path, capsys):
    with review_of(*analysed()) as review:
        review.save(tmp_path / "a.ecgr")
        review.export(tmp_path / "report.pdf")
        expected = review.summary()["bspm"]["delta_ms"]["E33"]
    assert main(["maps", str(tmp_path / "a.ecgr"), "--out", str(tmp_path)]) == 0
    rows = {row["electrode"]: row for row in rows_of(tmp_path / "a.maps.csv")}
    assert float(rows["E33"]["delta_ms"]) == pytest.approx(expected, abs=1e-5)
    assert rows["E61"]["delta_ms"] == ""
    for name in ("report.pdf", "a.maps.pdf"):
        assert b"nine parameters" in (tmp_path / name).read_bytes()
    assert main(["maps", str(tmp_path / "a.ecgr"), "--out", str(tmp_path), "--rest-window", "1-5"]) == 1
    assert "keeps its own" in capsys.readouterr().err


def test_the_maps_command_says_that_a_recording_has_no_positions(shared, tmp_path, capsys):
    path = shared / "data" / "bspm" / "tank_paced_128" / "lv_paced_beat.mat"
    assert main(["maps", str(path), "--out", str(tmp_path)]) == 1
    assert "no electrode positions" in capsys.readouterr().err
    assert main(["maps", str(path), "--out", str(tmp_path), "--electrodes", "grid-128"]) == 0
