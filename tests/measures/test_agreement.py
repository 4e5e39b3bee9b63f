import numpy as np
import pytest

from ecgreview.measures.agreement import icc, kappa
from tests.reviews import plain_review


def test_icc_of_shrout_and_fleiss_example():
    ratings = np.array([[9, 2, 5, 8], [6, 1, 3, 2], [8, 4, 6, 8], [7, 1, 2, 6], [10, 5, 6, 9], [6, 2, 4, 7]])
    assert icc(ratings) == pytest.approx(0.29, abs=0.005)
    assert icc(np.full((5, 2), 400.0)) is None


def test_kappa_by_hand():
    pairs = [("N", "N")] * 20 + [("N", "V")] * 5 + [("V", "N")] * 10 + [("V", "V")] * 15
    assert kappa(np.array(pairs)) == pytest.approx((0.7 - 0.5) / (1 - 0.5))
    assert kappa(np.array([("N", "N")] * 3)) is None


def test_missed_added_and_rejected_beats_are_no_part_of_the_differences():
    with plain_review() as review:
        review.move_mark(1, "t_end", 198)
        review.delete_beat([2, 3])
        review.insert_beat(395)
        review.move_mark(5, "t_end", 1000)
        review.reject(5)
        result = review.agreement("automatic", "main")
    assert (result["matched"], result["missed"], result["added"]) == (10, 2, 1)
    differences = [40] + [0] * 8
    qt = result["differences"]["qt"]
    assert (qt["n"], qt["mean_ms"], qt["sd_ms"]) == pytest.approx(
        (9, np.mean(differences), np.std(differences, ddof=1))
    )
