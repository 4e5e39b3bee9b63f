"""The tables of a comparison of groups, as rows."""

from typing import Any

import numpy as np

from ..progress import Progress, silent
from .groups import Cohort, sign_of
from .parameters import MAPS, PARAMETERS
from .statistics import Roc, mann_whitney_p, mean_and_sd, roc

Row = dict[str, Any]


def _described(cohort: Cohort, values: np.ndarray, positive: str, reference: str) -> Row:
    """One number a subject, in two groups."""
    row: Row = {"group": positive, "reference": reference}
    pair = [values[cohort.members(group)] for group in (positive, reference)]
    for prefix, part in zip(("", "reference_"), pair, strict=True):
        mean, sd = mean_and_sd(part)
        row |= {
            f"{prefix}n": int(np.isfinite(part).sum()),
            f"{prefix}mean": float(mean),
            f"{prefix}sd": float(sd),
        }
    return row | {"p": float(mann_whitney_p(pair[0][:, None], pair[1][:, None])[0])}


def _decision(curve: Roc | None) -> Row:
    return {
        "positive_if": "" if curve is None else "at least" if curve.sign > 0 else "at most",
        "threshold": curve.threshold if curve else np.nan,
        "sensitivity_pct": 100 * float(curve.sensitivity) if curve else np.nan,
        "specificity_pct": 100 * float(curve.specificity) if curve else np.nan,
        "auc": curve.auc if curve else np.nan,
    }


def _extremes(key: str) -> dict[str, int]:
    """A signed map has two: its greatest decrease and its greatest increase."""
    if key not in MAPS:
        return {"": 1}
    return {"lowest": -1, "highest": 1} if MAPS[key].signed else {MAPS[key].extreme: sign_of(key)}


def table1(cohort: Cohort) -> list[Row]:
    return [
        {"parameter": key, "extreme": extreme} | _described(cohort, cohort.score(key, sign), *pair)
        for pair in cohort.pairs
        for key in PARAMETERS
        for extreme, sign in _extremes(key).items()
    ]


def table2(cohort: Cohort, progress: Progress = silent) -> list[Row]:
    rows = []
    cases = [(pair, key) for pair in cohort.pairs for key in PARAMETERS]
    for done, ((positive, reference), key) in enumerate(cases):
        progress(done / len(cases))
        row: Row = {"parameter": key, "group": positive, "reference": reference}
        score = cohort.score(key)
        whole = roc(score[cohort.members(positive)], score[cohort.members(reference)], sign_of(key))
        test = cohort.test(key, positive, reference) if key in MAPS else None
        row |= _decision(whole)
        row["optimised_set"] = " ".join(cohort.electrodes[index] for index in test.chosen) if test else ""
        optimised = _decision(test.optimised if test else None)
        row |= {f"optimised_{name}": value for name, value in optimised.items()}
        validated = test.validated if test else None
        row |= {
            "cv_sensitivity_pct": 100 * validated.sensitivity if validated else np.nan,
            "cv_specificity_pct": 100 * validated.specificity if validated else np.nan,
            "cv_auc": validated.auc if validated else np.nan,
        }
        rows.append(row)
    return rows


def electrode_rows(cohort: Cohort) -> list[Row]:
    rows = []
    for positive, reference in cohort.pairs:
        for key in MAPS:
            test, values = cohort.test(key, positive, reference), cohort.values(key)
            columns: dict[str, np.ndarray] = {}
            for prefix, group in (("", positive), ("reference_", reference)):
                part = values[cohort.members(group)]
                described = (np.isfinite(part).sum(axis=0), *mean_and_sd(part))
                columns |= {prefix + name: v for name, v in zip(("n", "mean", "sd"), described, strict=True)}
            columns |= {"difference": test.effect, "p": test.p, "p_holm": test.p_holm, "p_fdr": test.p_fdr}
            for index, electrode in enumerate(cohort.electrodes):
                row: Row = {
                    "parameter": key,
                    "electrode": electrode,
                    "group": positive,
                    "reference": reference,
                }
                row |= {name: column[index].item() for name, column in columns.items()}
                rows.append(row | {"optimised": int(index in test.chosen)})
    return rows


def scalar_roc(cohort: Cohort, key: str, positive: str, reference: str) -> Roc | None:
    """No direction is known beforehand, so it is the one that separates the groups better."""
    cases, controls = (cohort.scalars[key][cohort.members(group)] for group in (positive, reference))
    rising = roc(cases, controls)
    return roc(cases, controls, -1) if rising and rising.auc < 0.5 else rising


def scalar_rows(cohort: Cohort) -> list[Row]:
    return [
        {"measure": key} | _described(cohort, values, *pair) | _decision(scalar_roc(cohort, key, *pair))
        for pair in cohort.pairs
        for key, values in cohort.scalars.items()
    ]


def subject_rows(cohort: Cohort) -> list[Row]:
    scores = {
        f"{key}_{extreme}".rstrip("_"): cohort.score(key, sign)
        for key in (PARAMETERS if cohort.electrodes else ())
        for extreme, sign in _extremes(key).items()
    }
    columns = scores | cohort.scalars
    return [
        {"subject": subject.name, "group": subject.group}
        | {key: float(v[index]) for key, v in columns.items()}
        for index, subject in enumerate(cohort.subjects)
    ]


def group_tables(cohort: Cohort, progress: Progress = silent) -> dict[str, list[Row]]:
    """Without maps there are only the scalars and the subjects."""
    tables = {}
    if cohort.electrodes:
        tables = {
            "table1": table1(cohort),
            "table2": table2(cohort, progress),
            "electrodes": electrode_rows(cohort),
        }
    return tables | {"scalars": scalar_rows(cohort), "subjects": subject_rows(cohort)}


def as_columns(rows: list[Row]) -> dict[str, list[Any]]:
    return {key: [row[key] for row in rows] for key in (rows[0] if rows else ())}
