"""What the commands of the maps do."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ecgreview.api.opening import load_pair
from ecgreview.errors import EditError
from ecgreview.export.tables import write_table
from ecgreview.maps.comparison import Comparison, compare
from ecgreview.maps.results import beat_table, electrode_table
from ecgreview.maps.windows import move_window, reset_windows

from ..shell.file_dialogs import ask_open, ask_save

if TYPE_CHECKING:
    from ..window import Window


def edit_positions(window: "Window") -> None:
    from .positions_dialog import PositionsDialog

    PositionsDialog(window).open()


def compare_groups(window: "Window") -> None:
    from .groups_window import GroupsWindow

    groups = window.findChild(GroupsWindow) or GroupsWindow(window)
    groups.show()
    groups.raise_()


def use_stretch(window: "Window", name: str) -> None:
    if window.session.stretch is None:
        raise EditError("select a stretch on the trace first")
    window.session.edit(move_window, name, *window.session.stretch)


def propose_windows(window: "Window") -> None:
    window.session.edit(reset_windows)


def open_pair(window: "Window", rest: Path, peak: Path) -> None:
    reader = window.reader
    window.files.load(rest.name, lambda: load_pair(rest, peak, reader=reader), window.show_error)


def ask_for_pair(window: "Window") -> None:
    def ask_peak(rest: Path) -> None:
        ask_open(
            window,
            "Open the recording at peak exercise",
            "All files (*)",
            lambda peak: open_pair(window, rest, peak),
        )

    ask_open(window, "Open the recording at rest", "All files (*)", ask_peak)


def _ask_to_save(window: "Window", suffix: str, table: Callable[[Comparison], dict[str, Any]]) -> None:
    session = window.session

    def save(path: Path) -> None:
        snapshot = session.snapshot
        session.jobs.start(
            f"save {path}",
            lambda progress: write_table(path, table(compare(snapshot, progress))),
            lambda _: session.say(f"Saved {path.name}"),
            essential=True,
        )

    ask_save(window, "Save the table", f"{window.files.stem}.{suffix}.csv", "CSV table (*.csv)", save)


def ask_to_save_table(window: "Window") -> None:
    _ask_to_save(window, "maps", electrode_table)


def ask_to_save_beats(window: "Window") -> None:
    _ask_to_save(window, "averages", beat_table)
