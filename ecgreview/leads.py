"""The standard leads, and how the missing ones follow from those that were recorded."""

from collections.abc import Sequence

import numpy as np

LIMB = ("I", "II", "III", "aVR", "aVL", "aVF")
CHEST = ("V1", "V2", "V3", "V4", "V5", "V6")
STANDARD = LIMB + CHEST
INDEPENDENT = ("I", "II", *CHEST)
FRANK = ("X", "Y", "Z")

_FROM_I_AND_II = dict(zip(LIMB, [(1, 0), (0, 1), (-1, 1), (-0.5, -0.5), (1, -0.5), (-0.5, 1)], strict=True))


def lead_weights(names: Sequence[str], wanted: str, unusable: Sequence[int] = ()) -> np.ndarray | None:
    """Return the weight of each stored lead in `wanted`, or None where they do not give it.

    Any two limb leads give the other four. Leads whose index is in `unusable` get no weight.
    """
    usable = {name: index for index, name in enumerate(names) if index not in unusable}
    weights = np.zeros(len(names))
    if wanted in usable:
        weights[usable[wanted]] = 1
        return weights
    pair = [name for name in LIMB if name in usable][:2]
    if wanted not in LIMB or len(pair) < 2:
        return None
    known = np.array([_FROM_I_AND_II[name] for name in pair], float)
    weights[[usable[name] for name in pair]] = np.linalg.solve(known.T, _FROM_I_AND_II[wanted])
    return weights


def shown_leads(names: Sequence[str]) -> list[str]:
    """Return the stored and the derivable leads, the standard ones first and in their usual order.

    A Holter's few leads stay as they were recorded, since the first is the one to read the rhythm from.
    """
    standard = [name for name in STANDARD if lead_weights(names, name) is not None]
    if len(standard) < len(names) <= 3:
        return list(names)
    return standard + [name for name in names if name not in STANDARD]
