"""A lab's own marks, labels and reasons as the comma-separated lines that a person types."""

import re
from collections.abc import Mapping

from ..errors import EditError
from ..review.scheme import Scheme


def _items(text: str) -> list[str]:
    return [item.strip() for item in text.split(",") if item.strip()]


def _kinds(text: str, known: Mapping[str, str]) -> dict[str, str]:
    names = {title: name for name, title in known.items()}
    return {names.get(title) or re.sub(r"\W+", "_", title.lower()): title for title in _items(text)}


def scheme_lines(scheme: Scheme) -> dict[str, str]:
    return {
        "before": ", ".join(scheme.before.values()),
        "after": ", ".join(scheme.after.values()),
        "single_lead": ", ".join(map(scheme.title, scheme.single_lead)),
        "own_labels": ", ".join(f"{code} = {title}" for code, title in scheme.own_labels.items()),
        "reject_reasons": ", ".join(scheme.reject_reasons),
    }


def parse_scheme(lines: Mapping[str, str], former: Scheme) -> Scheme:
    """The inverse of `scheme_lines`. A mark whose title is unchanged keeps its name from `former`."""
    marks = Scheme(_kinds(lines["before"], former.before), _kinds(lines["after"], former.after))
    by_title = {marks.title(kind).casefold(): kind for kind in marks.order}
    single_lead = []
    for item in _items(lines["single_lead"]):
        title, _, lead = item.rpartition(" in ")
        if title.strip().casefold() not in by_title:
            raise EditError(f"{item!r} is no mark in one lead: write it as “T end in V2”")
        single_lead.append(f"{by_title[title.strip().casefold()]}@{lead.strip()}")
    pairs = [[part.strip() for part in item.partition("=")[::2]] for item in _items(lines["own_labels"])]
    if not all(code for code, _ in pairs):
        raise EditError("each label needs a code: write it as “F = Fusion”")
    labels = {code: title or code for code, title in pairs}
    return Scheme(
        marks.before, marks.after, tuple(single_lead), labels, tuple(_items(lines["reject_reasons"]))
    )
