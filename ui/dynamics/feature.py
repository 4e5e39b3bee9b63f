"""Adds the loops and the views of the Dynamics layout to the window."""

from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from ..actions import Action, Needs
from ..workspace import Dock

if TYPE_CHECKING:
    from ..window import Window

_VIEWS = {
    "trend": ("Heart rate and ST", "TrendView"),
    "all_leads": ("All leads", "AllLeadsView"),
    "angles": ("Angles", "AnglesView"),
    "hysteresis": ("Hysteresis", "HysteresisView"),
    "qt": ("QT", "QtView"),
    "reductions": ("Lead reductions", "ReductionsView"),
    "coherence": ("T-wave coherence", "CoherenceView"),
    "median": ("Median beat", "MedianView"),
}
"""By module, which is imported when its view is first seen."""


def install(window: "Window") -> None:
    def build(module: str, name: str) -> QWidget:
        return getattr(import_module(module, __package__), name)(window.session)

    def pin() -> None:
        window.workspace.reveal("loops").toggle_pin()  # type: ignore[attr-defined]

    for order, (module, (title, name)) in enumerate(_VIEWS.items()):
        window.workspace.add(
            Dock(module, title, partial(build, f".{module}", name), {"dynamics": "bottom"}, order)
        )
    places = {"dynamics": "right", "marking": "right_lower"}
    window.workspace.add(Dock("loops", "Loops", partial(build, "..loops.view", "LoopsView"), places, 12))
    tip = "Keep this beat's loops in view, to compare them with others."
    window.commands.add(
        Action("pin_loops", "Pin or unpin the loops", pin, "Beat", ("P",), Needs.BEAT, 70, "pin", tip)
    )
