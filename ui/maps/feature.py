"""The docks and the commands of body surface maps."""

from collections.abc import Callable
from functools import cache, partial
from importlib import import_module
from typing import TYPE_CHECKING, Any

from PySide6.QtWidgets import QMenu

from ..actions import Action, Needs
from ..session import Topic
from ..trace.view import TraceView
from ..workspace import Dock

if TYPE_CHECKING:
    from ..window import Window

_DOCKS = (
    ("maps", "Maps", "view", "MapsView"),
    ("map_parameters", "Nine parameters", "parameters_view", "ParametersView"),
    ("map_averages", "Averaged beats", "averages_view", "AveragesView"),
)


def _load(module: str, name: str) -> Any:
    """Nothing of the maps is imported until it is used."""
    return getattr(import_module(f".{module}", __package__), name)


def install(window: "Window") -> None:
    session = window.session

    @cache
    def choice() -> Any:
        chosen = _load("base", "ElectrodeChoice")(window)
        chosen.changed.connect(show_on_trace)
        return chosen

    def show_on_trace() -> None:
        trace = window.workspace.centralWidget()
        if choice().lead is not None and isinstance(trace, TraceView):
            trace.show_lead(session.snapshot.recording.names[choice().lead])

    def is_map() -> bool:
        from ecgreview.maps.matching import is_map

        return is_map(session.snapshot.stored)

    def command(name: str, *arguments: object) -> Callable[[], object]:
        return lambda: _load("commands", name)(window, *arguments)

    def in_view(method: str, *arguments: object) -> Callable[[], object]:
        return lambda: (
            window.workspace.layout_name == "maps"
            and getattr(window.workspace.reveal("maps"), method)(*arguments)
        )

    def follow(topics: Topic) -> None:
        if Topic.REVIEW in topics and session.is_open and is_map():
            choice().choose(None)

    def offer_windows(menu: QMenu, sample: int) -> None:
        if session.stretch and is_map():
            menu.addSeparator()
            menu.addActions([window.commands["rest_window"], window.commands["peak_window"]])

    for order, (name, title, module, view) in enumerate(_DOCKS):
        build = partial(lambda module, view: _load(module, view)(window, choice()), module, view)
        window.workspace.add(Dock(name, title, build, {"maps": "bottom"}, order))
    mapping = partial(Action, menu="Analysis/Body surface maps", group=70, enabled=is_map)
    editing = partial(mapping, needs=Needs.EDITING)
    window.commands.add(
        Action(
            "open_rest_and_peak",
            "Open rest and peak files…",
            command("ask_for_pair"),
            "File",
            needs=Needs.NOTHING,
            group=10,
            tip="Two recordings of one subject, to compare as body surface maps",
        ),
        mapping("electrode_positions", "Electrode positions…", command("edit_positions")),
        editing(
            "rest_window",
            "Use the selected stretch as the rest window",
            command("use_stretch", "rest"),
            group=71,
        ),
        editing(
            "peak_window",
            "Use the selected stretch as the peak window",
            command("use_stretch", "peak"),
            group=71,
        ),
        editing("propose_windows", "Propose the windows again", command("propose_windows"), group=71),
        mapping("play_maps", "Play the beat on the maps", in_view("toggle_playing"), keys=("B",), group=72),
        mapping("map_earlier", "Map 1 ms earlier", in_view("step", -1), keys=(",",), group=72),
        mapping("map_later", "Map 1 ms later", in_view("step", 1), keys=(".",), group=72),
        mapping(
            "export_maps",
            "Save the maps as a table…",
            command("ask_to_save_table"),
            group=73,
            tip="Every parameter, noise floor and integral of each electrode",
        ),
        mapping(
            "export_potentials", "Save the averaged beats as a table…", command("ask_to_save_beats"), group=73
        ),
        Action(
            "compare_groups",
            "Compare groups…",
            command("compare_groups"),
            "Analysis",
            needs=Needs.NOTHING,
            group=70,
            tip="Maps, tests and ROC curves for a table of projects",
        ),
    )
    session.changed.connect(follow)
    session.menu_extensions.append(offer_windows)
