"""Every choice that changes a number. They are saved in the project and written into each export."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any

from .errors import EditError

CHOICES: dict[str, dict[Any, str]] = {
    "method": {
        "default": "Learned model, all leads",
        "wavelet": "Wavelet, all leads",
        "pica_w": "πCA w",
        "pica_w_ext": "πCA w ext",
        "pica_o": "πCA o",
        "pica_o_ext": "πCA o ext",
        "pca_w": "PCA w",
        "pca_o": "PCA o",
    },
    "t_end": {"method": "The method's own", "tangent": "Tangent"},
    "filter": {
        "default": "150 Hz, PQ spline baseline",
        "lipponen": "48 Hz, 1 s median baseline",
        "kania": "0.05–250 Hz, cubic baseline",
        "none": "None",
    },
    "notch_hz": {0: "Off", 50: "50 Hz", 60: "60 Hz"},
    "vcg": {
        "auto": "Frank leads if recorded, else Kors",
        "kors": "Kors",
        "dower": "Inverse Dower",
        "svd": "SVD",
        "frank": "Recorded Frank leads",
    },
    "zero": {"pq": "Each beat's PQ segment", "none": "As filtered"},
    "pcr": {True: "On", False: "Off"},
    "skip_ectopic": {True: "Left out", False: "Kept"},
    "st_offset_ms": {60: "J + 60 ms", 80: "J + 80 ms"},
}
"""The values that each setting takes, with their names for the user."""

MARKING = ("method", "t_end")
"""The settings that place marks. They belong to an analysis, and change only by adopting another."""


@dataclass(frozen=True)
class Settings:
    method: str = "default"
    t_end: str = "method"
    filter: str = "default"
    notch_hz: int = 0
    vcg: str = "auto"
    zero: str = "pq"
    pcr: bool = True
    skip_ectopic: bool = True
    """Leave ectopic beats, and the beat after each, out of series and fits."""
    st_offset_ms: int = 60

    def __post_init__(self) -> None:
        for name, value in asdict(self).items():
            if value not in list(CHOICES[name]):
                raise EditError(f"{name} cannot be {value!r}: use {', '.join(map(str, CHOICES[name]))}")
            # 50.0 and NumPy's numbers equal a choice, and are stored as that choice.
            object.__setattr__(self, name, next(choice for choice in CHOICES[name] if choice == value))

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> "Settings":
        unknown = set(values) - {field.name for field in fields(cls)}
        if unknown:
            raise EditError(f"there is no setting {min(unknown)!r}: use {', '.join(CHOICES)}")
        return cls(**values)
