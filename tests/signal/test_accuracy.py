"""A quick part of the accuracy benchmark, with limits just outside today's figures."""

import pytest

from tests.benchmarks.bench_accuracy import LABELS
from tests.benchmarks.bench_spread import spread_first_marked_beat, spread_later_t_end
from tests.benchmarks.scoring import compare, headers, label_counts, open_unseen, pooled
from tests.shared_data import exercise_test

pytestmark = pytest.mark.usefixtures("shared")


def table_of(header):
    with open_unseen(header) as review:
        return review.table()


@pytest.mark.parametrize(
    ("database", "every", "needs_fix_pct", "t_end_sd_ms"), [("ludb", 4, 4, 12.5), ("qtdb", 9, 13, 20)]
)
def test_marks_against_cardiologists(tmp_path, database, every, needs_fix_pct, t_end_sd_ms):
    figures = pooled(compare(header, table_of(header), tmp_path) for header in headers(database)[::every])
    assert figures["se_pct"] >= 99.7 and figures["needs_fix_pct"] <= needs_fix_pct
    assert figures["t_end_sd_ms"] <= t_end_sd_ms
    assert database != "ludb" or figures["queue_catches_pct"] >= 70


def test_beats_and_ventricular_labels_in_hard_arrhythmia_records(shared, tmp_path):
    tables = {h: table_of(h) for h in headers("mitdb") if h.stem in ("108", "116", "208", "223")}
    figures = pooled(compare(header, table, tmp_path) for header, table in tables.items())
    assert figures["se_pct"] >= 99.8 and figures["ppv_pct"] >= 99.8
    both, true, said = sum(label_counts(h, table, *LABELS["ventricular"]) for h, table in tables.items())
    assert both / true >= 0.92 and both / said >= 0.92


def test_a_noisy_exercise_test_and_its_spread(tmp_path):
    header = exercise_test(62, noise=3)
    figures = pooled([compare(header, table_of(header), tmp_path)])
    assert figures["se_pct"] >= 99.8 and figures["ppv_pct"] >= 99.8
    assert figures["needs_fix_pct"] <= 0.1 and figures["t_end_sd_ms"] <= 3
    compared, longer_ms = spread_later_t_end(header, tmp_path)
    assert pooled([compared])["t_end_sd_ms"] <= 6 and longer_ms > 3


def test_a_spread_against_the_cardiologist(tmp_path):
    figures = pooled(filter(None, (spread_first_marked_beat(h, tmp_path) for h in headers("qtdb")[4::12])))
    assert figures["needs_fix_pct"] <= 12
