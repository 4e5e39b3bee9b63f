"""Place the QRS onset, QRS end, T peak and T end on beats whose R is known."""

from .methods import Delineation, delineate, delineate_beat
from .reductions import reduced_lead
from .tangent import Tangent, tangent

__all__ = ["Delineation", "Tangent", "delineate", "delineate_beat", "reduced_lead", "tangent"]
