"""A saved project in a folder whose name is not ASCII."""

import pytest

from tests.project.builders import new_review


@pytest.fixture
def path(tmp_path):
    (tmp_path / "études 心电").mkdir()
    return tmp_path / "études 心电" / "exam 1.ecgr"


@pytest.fixture
def saved(path):
    with new_review() as review:
        review.reject(2)
        review.save(path)
        yield review
