"""Which lead belongs to which electrode of a file."""

import re
from collections.abc import Sequence

from ..errors import InputError
from ..leads import FRANK, LIMB
from ..recording import Recording
from .electrode_files import ElectrodeFile

FEWEST_ELECTRODES = 16
_OFF_THE_TORSO = (*LIMB, *FRANK, "RA", "LA", "LL", "RL")


def listed(names: Sequence[str], most: int = 5) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def _exact(name: str) -> str:
    return re.sub(r"[\s_-]", "", name.casefold())


def _without_zeros(name: str) -> str:
    return re.sub(r"(?<!\d)0+(?=\d)", "", _exact(name))


def torso_leads(recording: Recording) -> list[int]:
    """The leads that could be an electrode on the torso."""
    return [
        index
        for index, name in enumerate(recording.names)
        if name.upper() not in map(str.upper, _OFF_THE_TORSO)
    ]


def is_map(recording: Recording) -> bool:
    """Whether the recording has enough electrodes for a map, with or without their positions."""
    return len(torso_leads(recording)) >= FEWEST_ELECTRODES


def leads_in_order(recording: Recording, count: int) -> list[int] | None:
    """All leads, or all but the limb leads, if either makes `count`."""
    return next(
        (leads for leads in ([*range(len(recording.leads))], torso_leads(recording)) if len(leads) == count),
        None,
    )


def match_leads(file: ElectrodeFile, recording: Recording) -> tuple[dict[int, int], str]:
    """Return the lead of each row of the file, and a note on what is left over.

    Names decide. Order does where either side has none, or only numbers.
    """
    count, names = len(file.points), recording.names
    if count < FEWEST_ELECTRODES:
        raise InputError(file.path, f"it has {count} positions, and a map needs at least {FEWEST_ELECTRODES}")
    index = {_exact(lead.source_name): i for i, lead in enumerate(recording.leads) if lead.source_name}
    index |= {_exact(name): i for i, name in enumerate(names)}
    found = {
        row: index[key]
        for row, name in enumerate(file.names)
        for key in (_exact(file.sites[row]), _exact(name))
        if key in index
    }
    in_order = leads_in_order(recording, count)
    if len(found) < count and in_order:
        # E1 may stand for E01, but only in a match of all: E001 to E120 are not the file for E01 to E64.
        numbered = all(name.isdecimal() for name in file.names)
        loose = {_without_zeros(re.sub(r"^\D+", "", names[i]) if numbered else names[i]): i for i in in_order}
        if file.names and set(loose) == set(map(_without_zeros, file.names)) and len(loose) == count:
            return {row: loose[_without_zeros(name)] for row, name in enumerate(file.names)}, ""
        if numbered or "leads" in recording.facts.get("assumed", ()):
            return dict(enumerate(in_order)), "The electrodes are matched to the leads by their order."
    if not file.names or (not found and "leads" in recording.facts.get("assumed", ())):
        advice = (
            f": if they are its first, read only those (--channels 1-{count})" if count < len(names) else ""
        )
        if count > len(names) and file.path.suffix.lower() == ".pts":
            advice = ": this may be the torso, and not its electrodes"
        raise InputError(
            file.path, f"it has {count} positions, and the recording has {len(names)} leads{advice}"
        )
    unknown = [name for row, name in enumerate(file.names) if row not in found]
    on_torso = torso_leads(recording)
    unplaced = [names[lead] for lead in on_torso if lead not in found.values()]
    parts = [f"no lead is named {listed(unknown)}"] * bool(unknown)
    parts += [f"there is no position for {listed(unplaced)}"] * bool(unplaced)
    too_few = len(found) < FEWEST_ELECTRODES or len(unplaced) > len(on_torso) / 4
    if too_few or (unknown and unplaced):
        raise InputError(file.path, f"it does not match the recording: {', and '.join(parts)}")
    if len(set(found.values())) < len(found):
        raise InputError(file.path, "two of its electrodes stand for the same lead")
    return found, "".join(f"Left out of the maps: {part}." for part in parts)
