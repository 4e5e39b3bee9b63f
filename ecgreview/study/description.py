"""The README of a released data set."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from ..review.adjudication import TOLERANCES_MS
from ..review.readings import STARTS
from ..review.scheme import Scheme
from ..version import NOTICE, __version__
from .comparison import agreement_markdown
from .rules import Rules

_FILES = """\
| File | Content |
|---|---|
| `NAME.hea`, `NAME.dat` | The recording, as a WFDB record |
| `NAME.atr` | Beats and wave bounds, written as in the QT Database. A rejected beat is `\\|` |
| `NAME.beats.csv` | A row for each beat. Samples count from 0, and an empty cell could not be measured |
| `recordings.csv` | A row for each recording: its readers, settings and results |
| `agreement.json` | The figures below |
| `SHA256SUMS` | Checksums |"""

_ORIGINS = {
    "set": "A person placed or cleared it, or it is the mean of such a mark and the other reader's",
    "confirmed": "A person saw it and accepted it",
    "spread": "No person saw it: it was carried over from a like beat that a person corrected",
    "automatic": "No person saw it: the program placed it",
}


def describe(
    title: str,
    rules: Rules,
    scheme: Scheme,
    summaries: Mapping[str, Mapping[str, Any]],
    origins: Counter[str],
    figures: Mapping[tuple[str, str], Mapping[str, Any]],
) -> str:
    beats = sum(summary["n_beats"] for summary in summaries.values())
    simulated = sum(summary["simulated"] for summary in summaries.values())
    tolerances = TOLERANCES_MS | dict(rules.tolerances_ms)
    lines = [
        f"# {title}",
        "",
        f"{len(summaries):,} recordings with {beats:,} beats, curated with ECG Review {__version__}."
        + f" {simulated:,} of the recordings are simulated." * bool(simulated),
        NOTICE,
        "",
        _FILES,
        "",
        "## Who placed the marks",
        "",
        f"The study's rules: readings are {'' if rules.blind else 'not '}blind, and start from "
        f"“{STARTS[rules.start]}”. The beat tables' `KIND_origin` columns say how each mark came to be.",
        "",
        "| Origin | Marks | Meaning |",
        "|---|---|---|",
        *(f"| `{word}` | {origins[word]:,} | {meaning} |" for word, meaning in _ORIGINS.items()),
        "",
        "## Agreement before adjudication",
        "",
    ]
    if not figures:
        return "\n".join([*lines, "Each recording is released from a single reading, so there is none.", ""])
    limits = ", ".join(f"{scheme.title(kind)} {ms:g} ms" for kind, ms in tolerances.items())
    lines += [f"Marks within these tolerances were averaged, and the other beats adjudicated: {limits}.", ""]
    for (first, second), result in figures.items():
        lines += [agreement_markdown(result, first, second, scheme), ""]
    return "\n".join(lines)
