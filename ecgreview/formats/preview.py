"""What a file looks like under some options, even while they are not enough to open it."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ..errors import InputError
from .assemble import assemble, choose_channels
from .lead_names import canonical
from .options import OptionNeeded, ReadOptions
from .reading import read_source
from .refusal import refusing
from .source import Source

_SHOWN_S = 4
_STAND_INS = {"fs_hz": 500.0, "gain": 1.0, "allow_truncated": True}


@dataclass
class Preview:
    arrays: list[str] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    """Of all the file's channels, as leads would be named."""
    picked: list[int] = field(default_factory=list)
    stated_fs_hz: float | None = None
    unit: str = ""
    """The file's own or the guessed one."""
    truncated: bool = False
    values: np.ndarray = field(default_factory=lambda: np.empty((0, 0)))
    """A few seconds of the picked leads, in mV unless `gain` is needed."""
    fs_hz: float | None = None
    duration_s: float | None = None
    needs: tuple[str, ...] = ()
    """The fields of `ReadOptions` that must still be given."""
    problem: str = ""
    """Why the file does not open with these options, or empty."""
    notes: tuple[str, ...] = ()


class Previewer:
    """Parses the file once for each array, however often the other options change."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._parsed: tuple[str | None, Source] | None = None

    def preview(self, options: ReadOptions) -> Preview:
        preview = Preview()
        try:
            with refusing(self.path):
                self._fill(preview, options)
        except OptionNeeded as needed:
            preview.needs, preview.problem = needed.options, needed.problem
            preview.arrays = preview.arrays or list(needed.choices)
        except InputError as error:
            preview.problem = error.cause
        return preview

    def _fill(self, preview: Preview, options: ReadOptions) -> None:
        if self._parsed is None or self._parsed[0] != options.array:
            self._parsed = options.array, read_source(self.path, options)[1]
        source = self._parsed[1]
        preview.arrays, preview.truncated = source.arrays, source.whole_share < 1
        preview.names = [canonical(channel.name) for channel in source.channels]
        preview.picked, channels = choose_channels(self.path, source, options, [])
        preview.stated_fs_hz = channels[0].fs_hz
        while True:
            try:
                recording = assemble(self.path, source, options)
                break
            except OptionNeeded as needed:
                preview.needs += needed.options
                preview.problem = preview.problem or needed.problem
                options = replace(options, **{name: _STAND_INS[name] for name in needed.options})  # type: ignore[arg-type]
        for index, name in zip(preview.picked, recording.names, strict=True):
            preview.names[index] = name
        preview.values = recording.read(0, min(recording.n_samples, round(_SHOWN_S * recording.fs_hz)))
        preview.notes = recording.notes
        preview.unit = recording.leads[0].source_unit
        if "fs_hz" not in preview.needs:
            preview.fs_hz, preview.duration_s = recording.fs_hz, recording.duration_s
