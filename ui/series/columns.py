"""The names and units under which the beat table's columns are shown."""

from collections.abc import Iterable
from dataclasses import dataclass

from ..words import number

ST, T_AMPLITUDE = "st_mv_", "t_amplitude_mv_"


@dataclass(frozen=True)
class Column:
    title: str
    unit: str = ""
    decimals: int = 0
    colour: str = "blue"

    @property
    def label(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title

    def text(self, value: float) -> str:
        digits = number(value, self.decimals)
        return digits if digits == "–" else f"{digits}{'' if self.unit == '°' else ' '}{self.unit}".strip()


COLUMNS = {
    "rr_ms": Column("RR", "ms"),
    "qrs_ms": Column("QRS", "ms", colour="teal"),
    "qt_ms": Column("QT", "ms", colour="purple"),
    "qtc_bazett_ms": Column("QTc Bazett", "ms", colour="orange"),
    "qtc_fridericia_ms": Column("QTc Fridericia", "ms", colour="purple"),
    "qtc_framingham_ms": Column("QTc Framingham", "ms", colour="green"),
    "qtc_hodges_ms": Column("QTc Hodges", "ms"),
    "mean_angle_deg": Column("Mean angle", "°", 1, "green"),
    "peak_angle_deg": Column("Peak angle", "°", 1, "teal"),
    "svg_mv_ms": Column("Ventricular gradient", "mV·ms", 1, "purple"),
    "cos_rt": Column("cosRT", "", 3, "green"),
    "cos_rt_dower": Column("cosRT Dower", "", 3, "green"),
    "cos_rt_svd": Column("cosRT SVD", "", 3, "purple"),
    "tcrt": Column("TCRT", "", 3),
    "cos_qrst": Column("cos(QRST angle)", "", 3, "green"),
    "cos_plane": Column("cos(plane angle)", "", 3, "purple"),
    "doubt": Column("Doubt", "", 2, "gold"),
}


def column(name: str) -> Column:
    if name in COLUMNS:
        return COLUMNS[name]
    if name.startswith(ST):
        return Column(f"ST {name.removeprefix(ST)}", "mV", 2, "teal")
    return Column(f"T amplitude {name.removeprefix(T_AMPLITUDE)}", "mV", 2)


def measured(names: Iterable[str]) -> list[str]:
    """The columns of a table that can be plotted."""
    return [*COLUMNS, *(name for name in names if name.startswith((ST, T_AMPLITUDE)))]
