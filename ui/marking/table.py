"""The table of beats, sortable by any column."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import Qt

from ..plots.rows import RowList
from ..series.columns import COLUMNS, column, measured
from ..session import Session, Topic
from ..theme import STATUS_GLYPHS, STATUS_TITLES
from ..view import View
from ..words import clock, number

_FIRST = {
    "time_s": ("Time", "00:00:00.00"),
    "label": ("Label", "N"),
    "status": ("Status", "✓ Confirmed"),
    "doubt": ("Doubt", "0.00"),
}
_MOST_LEAD_COLUMNS = 30


class BeatList(RowList):
    copied = np.empty(0, int)

    def rows_to_copy(self) -> Sequence[int]:
        return self.copied.tolist()


class BeatTableView(View):
    follows = Topic.MARKS | Topic.TABLE | Topic.SELECTION

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.names: list[str] = []
        self.ids = np.empty(0, np.int64)
        """In the order shown."""
        self._sorted_by, self._descending, self._anchor = "time_s", False, 0
        self._followed: int | None = None
        self.list = BeatList("Beats")
        header = self.list.horizontalHeader()
        header.setSectionsClickable(True)
        header.sectionClicked.connect(self._sort)
        header.setToolTip("Click a column to sort by it")
        self.list.chosen.connect(self._choose)
        self.box.addWidget(self.list)

    def _sort(self, section: int) -> None:
        self._descending = self._sorted_by == self.names[section] and not self._descending
        self._sorted_by = self.names[section]
        self.list.horizontalHeader().viewport().update()
        self.list.scrollToTop()
        self.invalidate(Topic.TABLE)

    def _choose(self, place: int, modifiers: Qt.KeyboardModifier) -> None:
        session, beat = self.session, int(self.ids[place])
        if modifiers & Qt.KeyboardModifier.ShiftModifier:
            first, last = sorted((self._anchor, place))
            session.select(beat, keep=True)
            session.select_many(self.ids[first : last + 1])
        elif modifiers & Qt.KeyboardModifier.ControlModifier:
            session.select_many(np.setxor1d(session.targets, [beat]))
        else:
            session.select(beat)

    def refresh(self, topics: Topic) -> None:
        session = self.session
        if topics & (Topic.TABLE | Topic.MARKS):
            self._fill()
        self._mark_selected()
        place = int(np.flatnonzero(self.ids == session.beat)[0]) if session.row is not None else None
        self.list.copied = np.flatnonzero(np.isin(self.ids, session.targets))
        if not session.selected.size:
            self._anchor = place or 0
        self.list.set_current(place, scroll=session.beat != self._followed)
        self._followed = session.beat

    def _mark_selected(self) -> None:
        chosen = np.isin(self.ids, self.session.selected)
        self.list.is_marked = lambda place: chosen[place]

    def _fill(self) -> None:
        table = self.session.table
        values = [name for name in measured(table)[: len(COLUMNS) + _MOST_LEAD_COLUMNS] if name not in _FIRST]
        names = self.names = [*_FIRST, *values, "reason"]
        headers = [*(title for title, _ in _FIRST.values()), *(column(name).label for name in values), "Why"]
        widest = [*(text for _, text in _FIRST.values()), *["−0.000"] * len(values), "n" * 40]
        self.list.set_columns(headers, widest, {0, *range(3, len(names) - 1)})
        self._sorted_by = self._sorted_by if self._sorted_by in names else "time_s"
        self.list.rows.arrows = {names.index(self._sorted_by): "▴▾"[self._descending]}
        key = table[self._sorted_by]
        if key.dtype.kind != "f":
            key = np.unique(key.astype(str), return_inverse=True)[1]
        rows = np.argsort(-key if self._descending else key, kind="stable")
        self.ids = table["beat_id"][rows]

        def cell(place: int, section: int) -> str:
            name = names[section]
            value = table[name][rows[place]]
            if name == "time_s":
                return clock(value, 2)
            if name == "status":
                return f"{STATUS_GLYPHS[value]} {STATUS_TITLES[value]}"
            return str(value) if name in ("label", "reason") else number(value, column(name).decimals)

        self.list.is_muted = lambda place: not table["in_series"][rows[place]]
        self._mark_selected()
        self.list.show_rows(len(rows), cell)
