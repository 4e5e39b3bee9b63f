"""The tables of a comparison of groups, worded for the window and the terminal."""

import math

from .group_tables import Row
from .groups import Cohort, MapTest
from .parameters import PARAMETERS

HEADINGS = {
    "table1": (
        "Table 1: means",
        "Each subject's extreme over the electrodes, as mean ± SD, with Mann–Whitney's p.",
    ),
    "table2": (
        "Table 2: ROC",
        "A subject tests positive where any electrode reaches the threshold. These subjects chose the "
        "optimised set, which flatters it: trust its cross-validated (CV) figures.",
    ),
    "scalars": ("Summary values", "Every number of the summaries. The p are not corrected for their number."),
}


def _number(value: float, form: str = ".4g") -> str:
    if not math.isfinite(value):
        return "–"
    return format(value, "z.0f" if form == ".4g" and abs(value) >= 10_000 else f"z{form}").replace("-", "−")


def _p(value: float) -> str:
    return "< 0.001" if value < 0.001 else _number(value, ".3f")


def _form(row: Row) -> str:
    return f".{PARAMETERS[row['parameter']].decimals}f" if "parameter" in row else ".4g"


def _spread(row: Row, prefix: str = "") -> str:
    mean, sd = (_number(row[prefix + name], _form(row)) for name in ("mean", "sd"))
    return f"{mean} ± {sd} ({row[prefix + 'n']})"


def _threshold(row: Row, prefix: str = "") -> str:
    sign = {"at least": "≥ ", "at most": "≤ "}.get(row[prefix + "positive_if"], "")
    return (
        sign + _number(row[prefix + "threshold"], _form(row))
        if math.isfinite(row[prefix + "threshold"])
        else "–"
    )


def _accuracy(row: Row, prefix: str = "") -> list[str]:
    pair = [_number(row[f"{prefix}{name}_pct"], ".0f") for name in ("sensitivity", "specificity")]
    return [_number(row[prefix + "auc"], ".2f"), "–" if pair[0] == "–" else " / ".join(pair)]


def as_text(name: str, rows: list[Row]) -> tuple[list[str], list[list[str]]]:
    """The header and the cells of one of `HEADINGS`, for the rows of one pair of groups."""
    groups = [f"{rows[0][key]} (n)" for key in ("reference", "group")] if rows else ["", ""]
    if name == "table1":
        return ["Parameter", "Extreme", *groups, "p"], [
            [
                PARAMETERS[row["parameter"]].label,
                row["extreme"],
                _spread(row, "reference_"),
                _spread(row),
                _p(row["p"]),
            ]
            for row in rows
        ]
    if name == "scalars":
        return ["Measure", *groups, "p", "Threshold", "AUC", "Se / Sp (%)"], [
            [
                row["measure"],
                _spread(row, "reference_"),
                _spread(row),
                _p(row["p"]),
                _threshold(row),
                *_accuracy(row),
            ]
            for row in rows
        ]
    header = ["Parameter", "Threshold", "AUC", "Se / Sp (%)", "Optimised set", "Threshold", "AUC", "Se / Sp"]
    return [*header, "CV AUC", "CV Se / Sp"], [
        [
            PARAMETERS[row["parameter"]].label, _threshold(row), *_accuracy(row), row["optimised_set"] or "–",
            _threshold(row, "optimised_"), *_accuracy(row, "optimised_"), *_accuracy(row, "cv_"),
        ]
        for row in rows
    ]  # fmt: skip


def verdict(cohort: Cohort, test: MapTest) -> str:
    if test.optimised is None:
        return "Each group needs two subjects with this map for a test."
    chosen = ", ".join(cohort.electrodes[index] for index in test.chosen)
    validated = (
        f"{test.validated.auc:.2f} cross-validated"
        if test.validated
        else "too few subjects to cross-validate"
    )
    return f"Optimised set (ringed): {chosen}. AUC {test.optimised.auc:.2f} on these subjects, {validated}."
