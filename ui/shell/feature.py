"""The File and Help menus, the layouts and the themes."""

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QTimer

from .. import theme
from ..actions import Action, Needs
from ..words import menu_text
from ..workspace import LAYOUTS
from .help import show_about, show_keys, show_manual
from .notices import Notices
from .questions import ask_text
from .start import StartPage
from .status import Status
from .warming import import_scipy

if TYPE_CHECKING:
    from ..window import Window

_anywhere = partial(Action, needs=Needs.NOTHING)


def _file_actions(window: "Window") -> list[Action]:
    files, session = window.files, window.session

    def ask_reader() -> None:
        ask_text(window, "Reader", "The name that your edits bear:", window.set_reader, window.reader)

    opening = partial(_anywhere, menu="File", group=10)
    saving = partial(_anywhere, menu="File", group=20, enabled=lambda: session.is_open)
    return [
        opening("open", "Open…", files.choose, keys=("Ctrl+O",), icon="open", toolbar=1),
        opening(
            "start",
            "Start page",
            partial(window.show_page, "start"),
            icon="home",
            tip="Recent and unsaved reviews",
        ),
        opening(
            "demo_exercise",
            "Exercise test",
            partial(files.open_demo, "exercise"),
            menu="File/Demo",
            icon="dynamics",
        ),
        opening(
            "demo_map", "Body surface map", partial(files.open_demo, "map"), menu="File/Demo", icon="maps"
        ),
        saving(
            "save",
            "Save",
            files.save,
            keys=("Ctrl+S",),
            icon="save",
            toolbar=2,
            tip="Once a review is saved, each edit is saved as you make it.",
        ),
        saving("save_as", "Save as…", files.save_as, keys=("Ctrl+Shift+S",)),
        saving(
            "save_anonymous",
            "Save an anonymous copy…",
            files.save_anonymous_copy,
            tip="Without names, identifiers and dates.",
        ),
        _anywhere("reader", "Reader's name…", ask_reader, "File", group=80, icon="reader"),
        saving("close", "Close", files.close, keys=("Ctrl+W",), group=90),
        _anywhere("quit", "Quit", window.close, "File", ("Ctrl+Q",), group=90),
    ]


def _view_actions(window: "Window") -> list[Action]:
    workspace, session = window.workspace, window.session

    def in_layout(name: str) -> bool:
        return window.page_name == "review" and workspace.wanted_layout == name

    def switch_theme() -> None:
        window.set_theme("light" if theme.current().name == "dark" else "dark")

    layouts = [
        _anywhere(
            f"layout_{name}",
            layout.title,
            partial(window.use_layout, name),
            "View",
            (f"Ctrl+{place}",),
            group=10,
            icon=name,
            toolbar=90 + place,
            short_title=layout.title,
            enabled=lambda: session.is_open,
            checked=partial(in_layout, name),
        )
        for place, (name, layout) in enumerate(LAYOUTS.items(), 1)
    ]
    return [
        *layouts,
        Action(
            "unlock_panels",
            "Move and close panels",
            lambda: workspace.set_locked(not workspace.locked),
            "View",
            group=80,
            tip="Gives each panel a title bar to drag it by.",
            checked=lambda: not workspace.locked,
        ),
        Action("reset_layout", "Reset this layout", workspace.reset_layout, "View", group=80),
        _anywhere(
            "dark",
            "Dark theme",
            switch_theme,
            "View",
            group=90,
            checked=lambda: theme.current().name == "dark",
        ),
    ]


def _add_lists(window: "Window") -> None:
    """Menus whose entries are known only once every feature is installed, or when they open."""
    menus, workspace, session = window.commands.menus, window.workspace, window.session
    recent, panels = menus["File"].addMenu("Open recent"), menus["View"].addMenu("Show a panel")
    menus["File"].insertMenu(window.commands["start"], recent)
    menus["View"].insertMenu(window.commands["unlock_panels"], panels)
    for spec in sorted(workspace.specs.values(), key=lambda spec: spec.title):
        if spec.places:
            panels.addAction(menu_text(spec.title), partial(workspace.reveal, spec.name))

    def fill() -> None:
        recent.clear()
        for path in () if session.is_open and session.snapshot.blind else window.files.recent:
            recent.addAction(menu_text(str(path)), partial(window.open_path, path))
        recent.setEnabled(not recent.isEmpty())

    menus["File"].aboutToShow.connect(fill)
    menus["View"].aboutToShow.connect(lambda: panels.setEnabled(window.page_name == "review"))


def _warm_up(window: "Window") -> None:
    """The docks wait for SciPy. A file that is being opened goes first, so that its trace does not."""
    if window.jobs.is_active("open"):
        QTimer.singleShot(50, window, partial(_warm_up, window))
    elif window.isVisible():
        window.jobs.start("libraries", import_scipy, lambda _: window.workspace.start_building())
    else:
        window.workspace.start_building()


def install(window: "Window") -> None:
    window.commands.add(
        *_file_actions(window),
        *_view_actions(window),
        _anywhere(
            "keys",
            "Keys and mouse",
            lambda: show_keys(window, window.commands),
            "Help",
            ("?",),
            group=10,
            icon="help",
            toolbar=99,
        ),
        _anywhere("manual", "Manual", lambda: show_manual(window), "Help", ("F1",), group=10),
        _anywhere("about", "About ECG Review", lambda: show_about(window), "Help", group=90),
    )
    window.setStatusBar(Status(window))
    window.add_page("start", lambda: StartPage(window))
    window.session.changed.connect(Notices(window).follow)
    window.workspace.building.connect(lambda: window.session.jobs.hush(0.12))
    window.workspace.rearranged.connect(window.commands.update)
    QTimer.singleShot(0, window, partial(_add_lists, window))
    QTimer.singleShot(0, window, partial(_warm_up, window))
