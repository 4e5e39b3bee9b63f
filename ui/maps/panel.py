"""Maps side by side, each with its heading, its torso and its unrolled picture, over their colour bars."""

from collections.abc import Sequence
from functools import partial
from itertools import groupby

from PySide6.QtCore import QEvent, QObject, QPointF, Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QHelpEvent, QPalette
from PySide6.QtWidgets import QGridLayout, QMenu, QToolTip, QWidget

from ecgreview.maps.pictures import Chart, Picture

from ..plots.saving import Figure
from ..words import plain_tip
from .electrodes import Electrodes
from .flat import FlatMap
from .legend import ColourBar, Heading
from .torso import TorsoView

_VIEWPOINTS = {"Front": (0, 0), "Left side": (90, 0), "Back": (180, 0), "Right side": (270, 0)}
_HINT = "Drag to turn the torso, scroll to zoom, double-click to reset. Click an electrode to select it."


class _Cell:
    def __init__(self) -> None:
        self.heading, self.torso, self.flat, self.bar = Heading(), TorsoView(), FlatMap(), ColourBar()


class MapPanel(Figure):
    """Neighbours that share a scale share a colour bar, and all torsos turn together."""

    picked = Signal(object)
    """The electrode that was clicked."""
    menu_wanted = Signal(QMenu, object)
    """A context menu to add to, and the electrode under the mouse, if any."""

    def __init__(self, columns: int = 3, torso: bool = True) -> None:
        super().__init__()
        self.columns, self.shows_torso, self.shows_flat = columns, torso, True
        self.charts: Sequence[Chart] = ()
        self.electrodes: Electrodes | None = None
        self.cells: list[_Cell] = []
        self._arrangement: tuple = ()
        self._spare: tuple[QWidget, int] | None = None
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(4, 2, 4, 0)
        self._grid.setSpacing(0)
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self.setAutoFillBackground(True)

    def show_charts(
        self, charts: Sequence[Chart], electrodes: Electrodes, remarks: Sequence[str] = ()
    ) -> None:
        self.charts, self.electrodes = charts, electrodes
        self._arrange()
        for index, (chart, cell) in enumerate(zip(charts, self.cells, strict=False)):
            picture = Picture(electrodes.surface, chart)
            detail = chart.extrema_text(electrodes.names) if chart.has_values else chart.empty
            cell.heading.set_text(chart.title, remarks[index] if index < len(remarks) else "", detail)
            cell.heading.setToolTip("" if chart.has_values else plain_tip(detail))
            cell.bar.set_scale(chart.scale if chart.has_values else None, chart.unit)
            for view, shown in ((cell.torso, self.shows_torso), (cell.flat, self.shows_flat)):
                if shown:
                    view.show_map(picture, electrodes)

    def set_spare(self, widget: QWidget, index: int) -> None:
        """Fill a place of the grid that no map takes."""
        self._spare = widget, index

    def _add_cell(self) -> None:
        cell = _Cell()
        cell.torso.turned.connect(self._turn_together)
        if self.cells:
            cell.torso.follow(self.cells[0].torso)
        for view in (cell.torso, cell.flat):
            view.picked.connect(self.picked)
            view.installEventFilter(self)
        for widget in (cell.heading, cell.torso, cell.flat, cell.bar):
            widget.setParent(self)
        self.cells.append(cell)

    def _turn_together(self) -> None:
        leader = self.sender()
        for cell in self.cells:
            if isinstance(leader, TorsoView) and cell.torso is not leader:
                cell.torso.follow(leader)

    def _arrange(self) -> None:
        scales = [
            (index // self.columns, id(chart.scale), chart.unit) for index, chart in enumerate(self.charts)
        ]
        spans = tuple(len(list(run)) for _, run in groupby(scales))
        if (spans, self.shows_torso, self.shows_flat) == self._arrangement:
            return
        self._arrangement = spans, self.shows_torso, self.shows_flat
        while len(self.cells) < len(self.charts):
            self._add_cell()
        while (item := self._grid.takeAt(0)) and (widget := item.widget()):
            widget.hide()
        beside = len(self.charts) == 1 and self.shows_torso and self.shows_flat
        for column in range(max(self.columns, 2)):
            self._grid.setColumnStretch(
                column, (2, 3, 0)[min(column, 2)] if beside else int(column < len(self.charts))
            )
        if self._spare:
            row, column = divmod(self._spare[1], self.columns)
            self._grid.addWidget(self._spare[0], 4 * row, column, 4, 1)
            self._spare[0].show()
        bar_starts = {sum(spans[:index]): span for index, span in enumerate(spans)}
        for index, cell in enumerate(self.cells[: len(self.charts)]):
            row, column = 4 * (index // self.columns), index % self.columns
            width = 2 if beside else 1
            places: list = [(cell.heading, row, column, width)]
            places += [(cell.torso, row + 1, column, 1)] * self.shows_torso
            places += [(cell.flat, row + 2 - beside, column + beside, 1)] * self.shows_flat
            places += [(cell.bar, row + 3, column, width * bar_starts[index])] if index in bar_starts else []
            for part, at_row, at_column, span in places:
                self._grid.addWidget(part, at_row, at_column, 1, span)
                part.show()
            self._grid.setRowStretch(row + 1, 3 * self.shows_torso)
            self._grid.setRowStretch(row + 2, 2 * (self.shows_flat and not beside))

    def eventFilter(self, view: QObject, event: QEvent) -> bool:
        if not isinstance(event, QHelpEvent | QContextMenuEvent) or not isinstance(view, TorsoView | FlatMap):
            return False
        electrode = view.electrode_at(QPointF(event.pos()))
        if isinstance(event, QHelpEvent):
            text = _HINT if isinstance(view, TorsoView) else ""
            if electrode is not None and view.electrodes and view.picture:
                text = view.electrodes.tip(electrode, view.picture.chart)
            QToolTip.showText(event.globalPos(), plain_tip(text), view)
            return True
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.menu_wanted.emit(menu, electrode)
        if isinstance(view, TorsoView):
            menu.addSeparator()
            for name, viewpoint in _VIEWPOINTS.items():
                menu.addAction(name, partial(view.look_from, *viewpoint))
        if not menu.isEmpty():
            menu.popup(event.globalPos())
        return True
