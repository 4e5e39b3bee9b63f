"""Marks the open recording in the background."""

from ecgreview.maps.matching import is_map
from ecgreview.review.snapshot import Snapshot
from ecgreview.settings import Settings
from ecgreview.signal.analysis import Analysis

from ..display import is_resting
from ..session import Session, Topic


def opens_on_median(snapshot: Snapshot) -> bool:
    """A resting ECG is corrected once, on its median beat. A study's readers mark the beats themselves."""
    short = is_resting(snapshot) and len(snapshot.beats) > 2
    return short and not {"reading", "adjudication"} & set(snapshot.values) and not is_map(snapshot.recording)


def analyse(session: Session, settings: Settings | None = None) -> None:
    """The result is adopted whatever was edited meanwhile, and every correction stays."""
    review = session.review

    def adopt(analysis: Analysis) -> None:
        first = not len(session.snapshot.beats)
        session.attempt(lambda: review.adopt(analysis))
        if first:
            session.set_display(median=opens_on_median(session.snapshot))
        else:
            session.say("Analysed again. Your corrections are kept")

    session.jobs.start(
        "analysis", lambda report: review.run_analysis(settings, report), adopt, title="Marking beats"
    )
    session.notify(Topic.STATE)
