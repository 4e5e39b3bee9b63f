"""Puts the trace and the beat view into the window, with the commands that move and scale them."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from ..actions import Action, Needs
from ..buttons import tool_button
from ..display import ARRANGEMENTS, GAINS_MM_MV, REMEMBERED, SPEEDS_MM_S
from ..session import Session, Topic
from ..shell.questions import ask_text
from ..words import clock, parse_clock
from ..workspace import Dock
from .lead_choice import LeadChoice
from .view import TraceView

if TYPE_CHECKING:
    from ..window import Window


def _beat_view(session: Session) -> QWidget:
    from ..beat.view import BeatView

    return BeatView(session)


def _go_actions(window: "Window") -> list[Action]:
    session = window.session

    def jump(start_s: float) -> None:
        session.set_viewport(start_s)
        session.follow_viewport()

    def go_to(text: str) -> None:
        time_s, snapshot = parse_clock(text), session.snapshot
        if time_s is None or time_s > snapshot.stored.duration_s:
            session.say(f"Give a time from 0:00 to {clock(snapshot.stored.duration_s)}")
            return
        session.centre_on(time_s)
        if (row := snapshot.beats.nearest_row(int(snapshot.stored.sample_at(time_s)))) is not None:
            session.select(int(snapshot.beats.ids[row]), reveal=False)

    def turn(pages: int) -> None:
        jump(session.start_s + 0.9 * pages * session.span_s)

    go = partial(Action, menu="Go", group=20)
    return [
        go("previous_page", "Previous page", partial(turn, -1), keys=("PgUp",)),
        go("next_page", "Next page", partial(turn, 1), keys=("PgDown",)),
        go("first_page", "Start of the recording", partial(jump, 0), keys=("Home",)),
        go(
            "last_page",
            "End of the recording",
            lambda: jump(session.snapshot.stored.duration_s),
            keys=("End",),
        ),
        go(
            "go_to",
            "Go to a time…",
            partial(ask_text, window, "Go to a time", "Seconds, m:ss or h:mm:ss:", go_to),
            keys=("Ctrl+G",),
            group=30,
        ),
    ]


def _view_actions(window: "Window", trace: TraceView) -> list[Action]:
    session = window.session

    def choice(name: str, title: str, menu: str, **value: object) -> Action:
        ((field, wanted),) = value.items()
        is_set = lambda: getattr(session.display, field) == wanted  # noqa: E731
        return Action(
            name, title, partial(session.set_display, **value), f"View/{menu}", group=30, checked=is_set
        )

    def switch(field: str) -> dict[str, Callable[[], object]]:
        return {
            "run": lambda: session.set_display(**{field: not getattr(session.display, field)}),
            "checked": lambda: getattr(session.display, field),
        }

    def use_speed(speed_mm_s: int) -> None:
        session.set_display(speed_mm_s=speed_mm_s)
        trace.set_speed(speed_mm_s)

    def at_speed(speed_mm_s: int) -> bool:
        return trace.canvas.page is not None and abs(trace.canvas.page.speed_mm_s - speed_mm_s) < 0.01

    view: Callable[..., Action] = partial(Action, menu="View", group=20)
    return [
        view("zoom_in", "Zoom in", partial(trace.zoom, 0.5), keys=("+", "="), icon="zoom_in", toolbar=61),
        view("zoom_out", "Zoom out", partial(trace.zoom, 2), keys=("-",), icon="zoom_out", toolbar=62),
        view(
            "zoom_paper",
            "Back to paper speed",
            lambda: trace.set_speed(session.display.speed_mm_s),
            keys=("0",),
        ),
        view(
            "zoom_whole",
            "Whole recording",
            lambda: session.set_viewport(0, session.snapshot.stored.duration_s),
            keys=("W",),
        ),
        *(
            view(
                f"speed_{speed}",
                f"{speed} mm/s",
                partial(use_speed, speed),
                menu="View/Speed",
                group=30,
                checked=partial(at_speed, speed),
            )
            for speed in SPEEDS_MM_S
        ),
        choice("gain_auto", "To fit", "Gain", gain_mm_mv=0.0),
        *(choice(f"gain_{gain:g}", f"{gain:g} mm/mV", "Gain", gain_mm_mv=gain) for gain in GAINS_MM_MV),
        *(
            choice(f"arrange_{name}", title, "Leads", arrangement=name)
            for name, title in ARRANGEMENTS.items()
        ),
        view(
            "choose_leads",
            "Choose the leads…",
            lambda: LeadChoice(session, window).open(),
            menu="View/Leads",
            group=31,
        ),
        view(
            "filtered",
            "Filtered",
            keys=("F",),
            group=40,
            icon="filter",
            toolbar=66,
            **switch("filtered"),
            tip="Shows the leads filtered, or as recorded. No number changes.",
        ),
        view("marks", "Marks on the leads", keys=("H",), group=40, **switch("marks")),
        view(
            "calipers",
            "Calipers",
            keys=("M",),
            group=40,
            icon="calipers",
            toolbar=67,
            **switch("calipers"),
            tip="Drag on the leads or on the beat to measure time and voltage.",
        ),
        view(
            "median",
            "Median beat",
            keys=("A",),
            group=40,
            needs=Needs.BEAT,
            **switch("median"),
            tip="The median beat's marks give the exam's QRS, QT and QTc.",
        ),
        view(
            "snap_r",
            "Snap R to the peak",
            menu="Beat",
            group=30,
            **switch("snap_r"),
            tip="For a dragged R peak and an inserted beat. The arrow keys never snap.",
        ),
    ]


def _add_choices(window: "Window", trace: TraceView) -> None:
    speed, gain, leads = (tool_button(tip, role="choice") for tip in ("Paper speed", "Gain", "Leads"))
    for place, (button, menu) in enumerate({speed: "Speed", gain: "Gain", leads: "Leads"}.items(), 63):
        button.menu().addActions(
            [window.commands[a.name] for a in window.commands if a.menu == f"View/{menu}"]
        )
        window.toolbar_widgets[place] = button
    speed.menu().addAction(window.commands["zoom_whole"])
    speed.menu().aboutToShow.connect(window.commands.update)
    leads.setText("Leads ▾")
    for button, widest in {speed: "1000 mm/s ▾", gain: "2.5 mm/mV ▾"}.items():
        button.setFixedWidth(button.fontMetrics().horizontalAdvance(widest) + 22)

    def name_scale() -> None:
        page = trace.canvas.page
        speed_mm_s = page.speed_mm_s if page else SPEEDS_MM_S[0]
        rounded = round(speed_mm_s, int(speed_mm_s < 100))
        speed.setText(f"{clock(page.span_s)} ▾" if page and speed_mm_s < 1 else f"{rounded:g} mm/s ▾")
        gain.setText(f"{page.gain_mm_mv if page else 10:g} mm/mV ▾")

    def follow_enabled(enabled: bool) -> None:
        for button in (speed, gain, leads):
            button.setEnabled(enabled)

    name_scale()
    trace.scale_changed.connect(name_scale)
    window.commands["zoom_in"].enabledChanged.connect(follow_enabled)


def _remember_display(window: "Window") -> None:
    session, preferences = window.session, window.preferences
    allowed = {
        "speed_mm_s": SPEEDS_MM_S,
        "gain_mm_mv": GAINS_MM_MV,
        "arrangement": ARRANGEMENTS,
        "snap_r": (True, False),
    }
    stored = {name: preferences.get(name, getattr(session.display, name)) for name in REMEMBERED}
    session.display = replace(session.display, **{n: v for n, v in stored.items() if v in allowed[n]})

    def store(topics: Topic) -> None:
        for name in REMEMBERED if Topic.STATE in topics else ():
            preferences.set(name, getattr(session.display, name))

    session.changed.connect(store)


def install(window: "Window") -> None:
    _remember_display(window)
    trace = TraceView(window.session)
    window.workspace.setCentralWidget(trace)
    window.workspace.add(Dock("beat", "Beat", partial(_beat_view, window.session), {"marking": "right"}, 10))
    window.commands.add(*_go_actions(window), *_view_actions(window, trace))
    _add_choices(window, trace)
