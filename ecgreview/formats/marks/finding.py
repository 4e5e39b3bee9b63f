"""Tell a file of marks by its content, and find those that belong to a recording."""

import glob
from contextlib import suppress
from pathlib import Path

from ...errors import InputError
from ...recording import Recording
from ..imported import ImportedMarks
from ..readers import TEXT, Head, reader_for
from ..reading import locate, source_files
from ..refusal import refusing
from ..source import Damaged
from . import aecg_annotations, beat_table, edf_annotations, ishne_annotations, wfdb_annotations
from .collector import BEAT_CODES

_READERS = {
    "EDF": edf_annotations.read,
    "HL7 aECG": aecg_annotations.read,
    "MATLAB": beat_table.read_matlab,
}


def read_marks(path: str | Path, recording: Recording) -> ImportedMarks:
    """Read WFDB, EDF+, ISHNE or aECG annotations or a beat table, in the samples of `recording`."""
    path = Path(path)
    with refusing(path):
        head = Head.of(path)
        if not head.data:
            raise Damaged("it is empty")
        if head.data.startswith(ishne_annotations.MAGIC):
            return ishne_annotations.read(path, recording)
        reader = reader_for(head)
        if reader and reader.name in _READERS:
            return _READERS[reader.name](path, recording)
        if _is_beat_table(head) or (reader is TEXT and not _is_wfdb(path)):
            return beat_table.read(path, recording)
        if reader and not _is_wfdb(path):
            raise Damaged(f"it is a recording ({reader.name}), and no file of marks")
        return wfdb_annotations.read(path, recording)


def find_marks(recording_path: str | Path) -> list[Path]:
    """List the files with marks for a recording: itself where it holds some, then its namesakes."""
    found = []
    with suppress(InputError), refusing(recording_path):
        main, reader = locate(Path(recording_path))
        inside = {"EDF": edf_annotations.has_marks, "HL7 aECG": aecg_annotations.has_marks}.get(reader.name)
        if inside and inside(main):
            found.append(main)
        own = source_files(main)
        for path in sorted(main.parent.glob(f"{glob.escape(main.stem)}.*")):
            if path not in own and path.is_file():
                head = Head.of(path)
                if head.data.startswith(ishne_annotations.MAGIC) or _is_beat_table(head) or _is_wfdb(path):
                    found.append(path)
    return found


def _is_beat_table(head: Head) -> bool:
    return "r_sample" in head.text[:4000] and not head.text.lstrip().startswith("{")


def _is_wfdb(path: Path) -> bool:
    """The format has no signature, so the file must end as one does and hold a beat or our note."""
    with suppress(Damaged):
        if path.stat().st_size < 2**24 and (data := path.read_bytes()).endswith(b"\0\0"):
            return any(a.symbol in BEAT_CODES + '"' for a in wfdb_annotations.parse(data))
    return False
