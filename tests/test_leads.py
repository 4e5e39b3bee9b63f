import pytest

from ecgreview.leads import INDEPENDENT, LIMB, STANDARD, shown_leads


@pytest.mark.parametrize(
    ("stored", "shown"),
    [
        (("MLII", "V1"), ("MLII", "V1")),
        (("II", "I", "Resp"), (*LIMB, "Resp")),
        (("X", *INDEPENDENT[::-1]), (*STANDARD, "X")),
    ],
)
def test_standard_leads_come_first_except_among_a_holters_few(stored, shown):
    assert shown_leads(stored) == list(shown)
