"""QT and QTc against time, and QT against RR with the law that fits it."""

from collections.abc import Hashable

import numpy as np

from ecgreview.errors import NotMeasurable
from ecgreview.measures.qt_adaptation import QtAdaptation, qt_adaptation
from ecgreview.progress import Progress
from ecgreview.review.snapshot import Snapshot

from ..plots.controls import Bar
from ..plots.layers import Layer, Line
from ..plots.plot import Plot
from ..series.base import Content, Fits, Fitter, PlotView, average_line, beat_points, stage_points
from ..series.columns import column
from ..session import Session, Table
from ..words import number, plain_label

_FORMULAS = {f"qtc_{name.lower()}_ms": name for name in ("Fridericia", "Bazett", "Framingham", "Hodges")}
_RR_KINDS = {False: "RR as measured", True: "RR after adaptation"}
_TIMES = {"tau_s": "Time constant", "lag_exercise_s": "Lag in exercise", "lag_recovery_s": "Lag in recovery"}


def _per_beat(snapshot: Snapshot, fit: QtAdaptation, values: np.ndarray) -> np.ndarray:
    result = np.full(len(snapshot.beats), np.nan)
    result[fit.rows] = values
    return result


def _words(fit: QtAdaptation) -> tuple[str, str]:
    """What was measured, and why the first of the others was not."""
    known = [
        f"{title} {number(getattr(fit, name), 1)} s"
        for name, title in _TIMES.items()
        if name not in fit.obstacles
    ]
    missing = [
        f"No {title.lower()}. {fit.obstacles[name]}"
        for name, title in _TIMES.items()
        if name in fit.obstacles
    ]
    return "  ·  ".join(known), "".join(missing[:1])


class QtView(PlotView):
    fits_need_table = False

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.formula = self.choice("The formula whose beats are shown", _FORMULAS, "QTc {}")
        self.adapted = self.choice("After adaptation, RR has passed the fitted first-order filter", _RR_KINDS)
        self.times = plain_label(role="heading")
        self.bar = Bar(self.formula, self.adapted, self.times)
        self.box.insertWidget(0, self.bar)
        self.add_plot("qt", Plot("QT (ms)", title="QT", link=self.link), 0, 0).show_x_axis(False)
        self.add_plot("qtc", Plot("QTc (ms)", title="QTc", link=self.link), 1, 0)
        self.add_plot("law", Plot("QT (ms)", "RR (s)", "QT/RR"), 0, 1, 2, 1)
        self.grid.setColumnStretch(0, 12)
        self.grid.setColumnStretch(1, 7)

    def prepare(self) -> None:
        self.plots["law"].set_labels(x_label="RR after adaptation (s)" if self.adapted.value else "RR (s)")

    def _scatter(self, snapshot: Snapshot, rr_s: np.ndarray, qt_ms: np.ndarray) -> list[Layer]:
        if not self.stages:
            return [beat_points(snapshot, "QT", rr_s, qt_ms, colour="purple")]
        spans = {"rest": self.stages.spans["rest"], **self.stages.ramps}
        return stage_points(snapshot, spans, rr_s, qt_ms, alpha=0.5, legend=True)

    def points(self) -> dict[Hashable, Content]:
        snapshot, table = self.session.snapshot, self.session.table
        chosen = self.beats(self.formula.value, colour="grey", alpha=0.35)
        means = [
            average_line(snapshot, table[name], title, colour=column(name).colour)
            for name, title in _FORMULAS.items()
        ]
        rr_s = snapshot.rr_ms / 1000
        if self.adapted.value and self.fits.extra and self.fits.extra[1]:
            ids, adapted_s = self.fits.extra[1]
            rows = snapshot.beats.find(ids)
            rr_s = np.full(len(rr_s), np.nan)
            rr_s[rows[rows >= 0]] = adapted_s[rows >= 0]
        return {
            "qt": self.beats("qt_ms", alpha=0.5),
            "qtc": Content([*chosen.layers, *means], empty=chosen.empty),
            "law": Content(
                self._scatter(snapshot, rr_s, table["qt_ms"]), empty="no beat has both a QT and an RR"
            ),
        }

    def fitter(self) -> Fitter:
        def work(snapshot: Snapshot, table: Table, progress: Progress) -> Fits:
            try:
                fit = qt_adaptation(snapshot, table)
            except NotMeasurable as reason:
                return Fits(extra=(("", str(reason)), None))
            rr_s = np.linspace(np.percentile(fit.rr_s, 0.5), np.percentile(fit.rr_s, 99.5), 40)
            sign = "−" if fit.alpha_ms_s < 0 else "+"
            law = f"QT = {number(fit.beta_ms)} {sign} {number(abs(fit.alpha_ms_s), 1)}/RR"
            instant = _per_beat(snapshot, fit, fit.instant_ms)
            lines = [average_line(snapshot, instant, "If it followed RR at once", colour="green")]
            if np.isfinite(fit.tau_s):
                lines.append(Line("Fit with the time constant", fit.time_s, fit.fitted_ms))
            curve = Line("Fit", rr_s, fit.law(rr_s), width=2, legend=False)
            adapted = snapshot.beats.ids[fit.rows], fit.adapted_rr_s
            return Fits({"qt": Content(lines), "law": Content([curve], law)}, (_words(fit), adapted))

        return work

    def show_extra(self, extra: tuple[tuple[str, str], object]) -> None:
        self.times.setText(extra[0][0])
        self.bar.say(extra[0][1])
        if not extra[1]:
            self.draw_plots()
