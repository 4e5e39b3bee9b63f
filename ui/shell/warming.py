"""Does slow first steps on a job's thread, so that the GUI thread does not stall on them later."""

from ecgreview.api.review import Review
from ecgreview.progress import Progress

from ..trace.strip import VALUES_AT_ONCE

_FIRST_PAGE_S = 12


def import_scipy(progress: Progress) -> None:
    """The start page does without SciPy, and the views of a review need it."""
    import ecgreview.signal.delineation  # noqa: F401


def with_first_page(review: Review) -> Review:
    """Filter the start of the recording, which is then cached."""
    recording = review.snapshot.stored
    try:
        review.snapshot.signal.read(
            0, min(round(_FIRST_PAGE_S * recording.fs_hz), VALUES_AT_ONCE // len(recording.leads))
        )
    except BaseException:
        review.close()
        raise
    return review
