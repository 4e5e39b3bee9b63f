"""The parts of a recording to which a spread or a rule can be limited."""

from PySide6.QtWidgets import QComboBox

from ecgreview.measures.stages import stages_or_none

from ..session import Session
from ..words import clock


class ScopeBox(QComboBox):
    """It starts at the selected stretch, if there is one."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        stored = session.snapshot.stored
        spans: dict[str, tuple[float, float]] = {}
        if session.stretch:
            start_s, stop_s = stored.time_s(session.stretch).tolist()
            spans["The selected stretch"] = start_s, stop_s
        if session.span_s < stored.duration_s:
            spans["What the trace shows"] = session.start_s, session.start_s + session.span_s
        if stages := stages_or_none(session.snapshot):
            spans |= {name.title(): span for name, span in stages.spans.items() if span[1] > span[0]}
        self._spans_s = [None, *spans.values()]
        self.addItem("The whole recording")
        self.addItems([f"{name}, {clock(start)} to {clock(stop)}" for name, (start, stop) in spans.items()])
        self.setCurrentIndex(int(bool(session.stretch)))

    @property
    def span_s(self) -> tuple[float, float] | None:
        return self._spans_s[self.currentIndex()]
