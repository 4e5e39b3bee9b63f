"""Agreement over a whole study, as numbers and as words."""

from collections.abc import Mapping
from typing import Any

from ..errors import NotMeasurable
from ..measures.agreement import Comparison, pooled
from ..progress import Progress, part, silent
from ..review.readings import AUTOMATIC
from ..review.scheme import Scheme
from .study import Study

INTERVAL_TITLES = {"qt": "QT", "qrs": "QRS"}


def compare_study(
    study: Study, first: str, second: str, progress: Progress = silent
) -> tuple[Comparison, dict[str, str]]:
    """Pool the recordings that have both readings. The failures come second."""
    entries = [entry for entry in study.entries() if entry.project.exists()]
    wanted, failures, chosen = {first, second} - {AUTOMATIC}, {}, []
    for number, entry in enumerate(entries):
        progress(0.3 * number / len(entries))
        status = study.prepare(entry)
        if status.error:
            failures[entry.name] = status.error
        elif wanted <= set(status.readings):
            chosen.append(entry)
    found, failed = study.visit(
        chosen,
        lambda entry, review: review.comparison(first, second, entry.name),
        True,
        part(progress, 0.3, 1),
    )
    if not found:
        raise NotMeasurable(f"no recording has both readings, {first} and {second}")
    return pooled(list(found.values())), failures | failed


def measure_title(scheme: Scheme, name: str) -> str:
    return INTERVAL_TITLES.get(name) or scheme.title(name)


def figure(value: float | None, digits: int = 1) -> str:
    return "–" if value is None else f"{round(value, digits) + 0.0:.{digits}f}"


def difference_rows(result: Mapping[str, Any], scheme: Scheme) -> list[list[str]]:
    """A row for each mark and interval that both readings measured: title, beats, mean, SD and limits."""
    return [
        [
            measure_title(scheme, name),
            f"{own['n']:,}",
            figure(own["mean_ms"]),
            figure(own["sd_ms"]),
            " to ".join(map(figure, own["limits_ms"] or [None])),
        ]
        for name, own in result["differences"].items()
        if own["n"]
    ]


def count_sentences(result: Mapping[str, Any], first: str, second: str) -> list[str]:
    return [
        f"Beats: {result['matched']:,} in both, {result['missed']:,} in {first} only (missed), "
        f"{result['added']:,} in {second} only (added).",
        f"ICC(2,1) of QT: {figure(result['qt_icc'], 3)}. "
        f"Kappa of labels: {figure(result['label_kappa'], 3)}; "
        f"of rejections: {figure(result['rejection_kappa'], 3)}.",
    ]


def agreement_markdown(result: Mapping[str, Any], first: str, second: str, scheme: Scheme) -> str:
    """Also fit for a terminal."""
    head = [f"{second} − {first}".replace("|", "\\|"), "Beats", "Mean (ms)", "SD (ms)", "95 % limits (ms)"]
    rows = [head, *difference_rows(result, scheme)]
    widths = [max(len(row[column]) for row in rows) for column in range(len(head))]
    rows.insert(1, ["-" * width for width in widths])
    table = ["| " + " | ".join(map(str.ljust, row, widths)) + " |" for row in rows]
    return "\n".join([*table, "", *count_sentences(result, first, second)])
