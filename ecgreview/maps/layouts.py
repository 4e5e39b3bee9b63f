"""The built-in electrode layouts, which lie on the generic torso."""

from dataclasses import replace
from functools import cache

from ..locations import RESOURCES
from .electrode_files import ElectrodeFile, read_electrodes


@cache
def layouts() -> dict[str, ElectrodeFile]:
    """By name, the smallest first. Their electrodes are matched to the leads by order."""
    files = {path.stem: read_electrodes(path) for path in (RESOURCES / "layouts").glob("*.csv")}
    return {
        name: replace(files[name], names=[]) for name in sorted(files, key=lambda n: len(files[n].points))
    }
