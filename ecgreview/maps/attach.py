"""From a file or a built-in layout to the positions of a recording's electrodes."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..recording import Recording
from .electrode_files import ElectrodeFile, beside, read_electrodes, read_lead_links, read_torso
from .layouts import layouts
from .matching import leads_in_order, match_leads
from .mesh import Mesh
from .orientation import guess_axes, guess_unit
from .placement import METRES_PER_UNIT, Placement

_ON_THE_SKIN_M = 0.02


def sidecar(source: Path) -> Path | None:
    """NAME.electrodes.csv beside a recording."""
    paths = (source.with_name(f"{name}.electrodes.csv") for name in (source.stem, source.name))
    return next((path for path in paths if path.is_file()), None)


def with_electrodes(
    recording: Recording, source: Path | None, electrodes: str | Path | None = None
) -> Recording:
    """Put the positions of `electrodes`, or else of the sidecar, into `facts["electrodes"]`.

    A sidecar that does not fit leaves a note, because the recording can still be reviewed.
    """
    path = electrodes or (source and sidecar(source))
    if not path:
        return recording
    try:
        placement = read_placement(path, recording)
    except InputError as error:
        if electrodes:
            raise
        note = f"The electrode file beside the recording was not used: {error.cause}."
        return replace(recording, notes=(*recording.notes, note))
    notes = (*recording.notes, placement.note) if placement.note else recording.notes
    return replace(recording, notes=notes, facts={**recording.facts, "electrodes": placement.to_json()})


def read_placement(
    electrodes: str | Path,
    recording: Recording,
    unit: str | None = None,
    front: str | None = None,
    up: str | None = None,
) -> Placement:
    """Read a file, or take the built-in layout of that name. What nobody states is guessed."""
    path = Path(electrodes)
    given = {key: value for key, value in (("unit", unit), ("front", front), ("up", up)) if value}
    if not path.exists() and not path.suffix:
        if path.name not in layouts():
            raise InputError(path, f"there is no such file or built-in layout ({', '.join(layouts())})")
        return _placement(replace(layouts()[path.name], path=path), recording, {})
    if path.suffix.lower() in (".fac", ".leadlinks"):
        path = beside(path, ".pts") or path
    file = read_electrodes(path)
    if path.suffix.lower() == ".pts" and not leads_in_order(recording, len(file.points)):
        file = _linked(file, recording)
    placement = _placement(file, recording, given)
    for torso in () if placement.unrolled else _torsos_beside(path):
        with suppress(InputError):
            return with_torso(placement, torso)
    return placement


def _placement(file: ElectrodeFile, recording: Recording, given: dict[str, str]) -> Placement:
    leads, note = match_leads(file, recording)
    points, stated = file.points[list(leads)], file.stated | given
    unit = stated.get("unit") or guess_unit(points)
    points_m = points * METRES_PER_UNIT.get(unit, 1)
    if points.shape[1] == 2:
        front, up = "first" if np.ptp(points_m[:, 0]) >= Placement.ROUND_THE_BODY_M else "middle", "+y"
    else:
        sites = [file.sites[row] or recording.names[lead] for row, lead in leads.items()]
        front, up = guess_axes(points_m, sites, *(_direction(stated.get(key, "")) for key in ("front", "up")))
    front, up = (_direction(stated.get(key, guess)) for key, guess in (("front", front), ("up", up)))
    placement = Placement(
        list(leads.values()),
        points.tolist(),
        unit,
        front,
        up,
        title=stated.get("title", Placement.title),
        note=stated.get("note") or note,
        confirmed={"unit", "front", "up"} <= set(stated),
    )
    if len(np.unique(points, axis=0)) < len(points):
        _, first, group = np.unique(points, axis=0, return_index=True, return_inverse=True)
        later = int(np.flatnonzero(first[group] != np.arange(len(points)))[0])
        pair = (recording.names[placement.leads[row]] for row in (first[group[later]], later))
        raise InputError(file.path, f"{' and '.join(pair)} have the same position")
    if problem := placement.problem():
        raise InputError(file.path, problem)
    return placement


def _direction(word: str) -> str:
    word = word.lower().replace("−", "-")
    return f"+{word}" if word in ("x", "y", "z") else word


def _linked(file: ElectrodeFile, recording: Recording) -> ElectrodeFile:
    """Pick the electrodes from a torso's points, by a `.leadlinks` file that has the recording's number."""
    for path in sorted(file.path.parent.iterdir()):
        if path.suffix.lower() == ".leadlinks" and path.name.startswith(file.path.stem):
            nodes = read_lead_links(path)
            if leads_in_order(recording, len(nodes)) and nodes.min() >= 0 and nodes.max() < len(file.points):
                return replace(file, points=file.points[nodes], sites=[""] * len(nodes))
    return file


def _torsos_beside(path: Path) -> Iterator[Path]:
    name = path.stem.removesuffix(".electrodes")
    for stem in (path.stem, name, f"{name}.torso", "torso", "thorax"):
        if found := beside(path.with_name(f"{stem}.fac"), ".fac"):
            yield found


def with_torso(placement: Placement, path: Path) -> Placement:
    """Add a torso in the electrodes' axes. It may be in another unit."""
    if placement.unrolled:
        raise InputError(path, "unrolled positions lie on the generic torso: a mesh needs x, y and z")
    points, triangles = read_torso(path)
    points = (
        points * METRES_PER_UNIT[guess_unit(points)] / METRES_PER_UNIT[guess_unit(np.array(placement.points))]
    )
    result = replace(placement, torso_points=points.round(6).tolist(), torso_triangles=triangles.tolist())
    mesh = result.own_torso
    assert isinstance(mesh, Mesh)
    off_m = np.median(np.linalg.norm(mesh.nearest(result.body_m) @ mesh.points - result.body_m, axis=1))
    if off_m > _ON_THE_SKIN_M:
        raise InputError(
            path, f"the electrodes lie {100 * off_m:.0f} cm off this torso: both need the same axes"
        )
    return result
