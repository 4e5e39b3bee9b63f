"""From a path to a review."""

from dataclasses import fields
from pathlib import Path
from typing import Any

from .. import formats
from ..errors import EcgReviewError, InputError
from ..maps.attach import sidecar, with_electrodes
from ..measures.lead_system import has_own_gains, use_common_gain
from ..progress import Progress, silent
from ..project.keeper import Keeper
from ..project.layout import is_project
from ..project.opening import open_project
from ..recording import Recording
from ..settings import Settings
from ..signal.analysis import Analysis
from .review import Review


def begin(
    recording: Recording,
    settings: Settings | None = None,
    source: Path | None = None,
    options: formats.ReadOptions | None = None,
    reader: str | None = None,
) -> Review:
    """A review without marks: `review.adopt(review.run_analysis())` gives it them."""
    return Review(Keeper(recording, Analysis.empty(settings or Settings()), source, options), reader)


def load_project(path: Path, reader: str | None = None, read_only: bool = False) -> Review:
    return Review(open_project(path, read_only), reader)


def load(
    path: Path,
    options: formats.ReadOptions | None = None,
    settings: Settings | None = None,
    reader: str | None = None,
    read_only: bool = False,
    electrodes: str | Path | None = None,
) -> Review:
    """Open a project, or a recording without marking it, which is quick at any length."""
    if not is_project(path):
        recording = with_electrodes(formats.read(path, options), path, electrodes)
        return begin(recording, settings, path, options, reader)
    review = load_project(path, reader, read_only)
    try:
        if electrodes:
            review.set_electrodes(electrodes)
    except BaseException:
        review.close()
        raise
    return review


def load_pair(
    rest: Path,
    peak: Path,
    options: formats.ReadOptions | None = None,
    settings: Settings | None = None,
    reader: str | None = None,
    electrodes: str | Path | None = None,
) -> Review:
    """Open two recordings, at rest and at peak exercise, as one of two segments."""
    for path in (rest, peak):
        if is_project(path):
            raise InputError(path, "it is a project, and only two recordings can be joined as rest and peak")
    first, second = formats.read(rest, options), formats.read(peak, options)
    try:
        joined = formats.join(first, second)
    except EcgReviewError as error:
        raise InputError(peak, str(error)) from error
    return begin(
        with_electrodes(joined, rest if sidecar(rest) else peak, electrodes), settings, reader=reader
    )


def open_review(
    path: str | Path,
    *,
    reader: str | None = None,
    read_only: bool = False,
    electrodes: str | Path | None = None,
    peak: str | Path | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Review:
    """Analyse a recording, or load a project.

    `options` are settings, such as `vcg="dower"`, and what a file may lack, such as `fs_hz=500`.
    `electrodes` is a file of positions or a built-in layout, and `peak` a second recording, at peak exercise.
    """
    for_reading = {field.name for field in fields(formats.ReadOptions)}
    read_options = formats.ReadOptions(**{k: v for k, v in options.items() if k in for_reading})
    settings = {k: v for k, v in options.items() if k not in for_reading}
    if peak is None:
        review = load(Path(path), read_options, Settings.from_dict(settings), reader, read_only, electrodes)
    else:
        review = load_pair(
            Path(path), Path(peak), read_options, Settings.from_dict(settings), reader, electrodes
        )
    try:
        if review.ledger.awaits_analysis:
            review.adopt(review.run_analysis(progress=progress or silent))
        else:
            review.configure(**settings)
            if read_options.common_gain and has_own_gains(review.snapshot.recording):
                review.ledger.edit(use_common_gain)
    except BaseException:
        review.close()
        raise
    return review
