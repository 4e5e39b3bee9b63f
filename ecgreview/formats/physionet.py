"""Fetch a PhysioNet record into a cache. This is the product's only use of the network."""

import http.client
import os
import re
import secrets
import urllib.error
import urllib.request
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..errors import EcgReviewError
from ..locations import user_folder
from ..progress import Progress, part, silent
from .refusal import refusing
from .wfdb_header import read_header

_SERVER = "https://physionet.org"
_NAME = re.compile(r"[\w+-][\w.+-]*(/[\w+-][\w.+-]*)*", re.ASCII)
_VERSION = re.compile(r"\d+\.\d+\.\d+")
_TIMEOUT_S = 20
_WHOLE = ".whole"


class FetchError(EcgReviewError):
    """A record cannot be fetched."""


class _NotFound(FetchError):
    pass


def fetch(database: str, record: str, progress: Progress = silent) -> Path:
    """Return the cached main file of a record, such as `100` of `mitdb`, fetching it the first time.

    `database` may name a version, as in `ptb-xl/1.0.3`. Its annotation files come with the record.
    """
    database, record = database.strip().strip("/").lower(), record.strip().strip("/").removesuffix(".hea")
    for what, name in (("database", database), ("record", record)):
        if not _NAME.fullmatch(name):
            raise FetchError(f"{name!r} is not the name of a PhysioNet {what}")
    is_edf = record.lower().endswith((".edf", ".bdf"))
    main = user_folder("physionet") / database / (record if is_edf else f"{record}.hea")
    whole = main.with_name(main.name + _WHOLE)
    if whole.exists() and main.exists():
        return main
    root = f"files/{_with_version(database)}"
    remote = f"{root}/{record}".rpartition("/")[0]
    try:
        _download(f"{remote}/{main.name}", main, progress if is_edf else part(progress, 0, 0))
    except _NotFound:
        raise FetchError(f"PhysioNet has no record {record} in {database}") from None
    if not is_edf:
        files = _fetch_headers(main, remote, part(progress, 0, 0.05))
        for index, name in enumerate(files):
            if not (main.parent / name).exists():
                _download(
                    f"{remote}/{name}",
                    main.parent / name,
                    part(progress, 0.05 + 0.9 * index / len(files), 0.05 + 0.9 * (index + 1) / len(files)),
                )
    for annotator in _annotators(root):
        name = f"{main.name.removesuffix('.hea')}.{annotator}"
        with suppress(_NotFound):  # not every record has every annotator's marks
            _download(f"{remote}/{name}", main.parent / name, part(progress, 0.95, 0.95))
    whole.touch()
    return main


def cached() -> list[tuple[str, str]]:
    """The database and name of each record that opens offline."""
    folder = user_folder("physionet")
    found = []
    for marker in sorted(folder.rglob(f"*{_WHOLE}")):
        parts = marker.relative_to(folder).with_suffix("").parts
        depth = 2 if len(parts) > 2 and _VERSION.fullmatch(parts[1]) else 1
        found.append(("/".join(parts[:depth]), "/".join(parts[depth:]).removesuffix(".hea")))
    return found


def _fetch_headers(main: Path, remote: str, progress: Progress) -> list[str]:
    """Fetch the segments' headers, and return the names of all signal files."""
    with refusing(main):
        headers = [read_header(main)]
        segments = [_checked(f"{name}.hea") for name, _ in headers[0].segments if name != "~"]
        for index, name in enumerate(segments):
            progress(index / len(segments))
            _download(f"{remote}/{name}", main.parent / name, silent)
            headers.append(read_header(main.parent / name))
    names = (signal.file for header in headers for signal in header.signals if signal.file != "~")
    return [_checked(name) for name in dict.fromkeys(names)]


def _checked(name: str) -> str:
    if not _NAME.fullmatch(name):
        raise FetchError(f"the record's header names a file outside its folder: {name}")
    return name


def _with_version(database: str) -> str:
    """A database's page leads to its latest version."""
    if _VERSION.search(database):
        return database
    latest = None
    with suppress(_NotFound), _open(f"content/{database}/") as page:
        latest = _VERSION.search(page.url.rpartition(f"/{database}/")[2])
    return f"{database}/{latest[0] if latest else '1.0.0'}"


def _annotators(root: str) -> list[str]:
    try:
        with _open(f"{root}/ANNOTATORS") as response:
            return re.findall(r"^(\w+)(?:\s|$)", response.read(2**16).decode("latin-1"), re.M | re.ASCII)[:40]
    except _NotFound:
        return ["atr"]
    except (OSError, http.client.HTTPException) as error:
        raise FetchError(f"the connection to PhysioNet broke ({error})") from error


def _open(remote: str) -> Any:
    server = os.environ.get("ECGREVIEW_PHYSIONET_URL", _SERVER).rstrip("/")
    try:
        return urllib.request.urlopen(f"{server}/{remote}", timeout=_TIMEOUT_S)
    except urllib.error.HTTPError as error:
        error.close()
        if error.code == 404:
            raise _NotFound(f"PhysioNet has no file {remote}") from None
        if error.code in (401, 403):
            raise FetchError(
                "this database needs a PhysioNet login: download the record, then open it"
            ) from None
        raise FetchError(f"PhysioNet answered {error.code} ({error.reason})") from None
    except (OSError, http.client.HTTPException, ValueError) as error:
        cause = getattr(error, "reason", error)
        raise FetchError(
            f"PhysioNet cannot be reached ({cause}), and the record is not in the cache"
        ) from error


def _download(remote: str, target: Path, progress: Progress) -> None:
    """A file gets its name only when it is whole."""
    temporary = target.with_name(f".{secrets.token_hex(6)}.part")
    with _open(remote) as response:
        size = response.length
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            with temporary.open("wb") as file:
                while block := response.read1(2**18):
                    file.write(block)
                    progress(file.tell() / size if size else 0)
                if size and file.tell() < size:
                    raise FetchError(f"the download of {target.name} broke off; try again")
            temporary.replace(target)
        except (OSError, http.client.HTTPException) as error:
            raise FetchError(f"{target.name} could not be downloaded ({error})") from error
        finally:
            with suppress(OSError):
                temporary.unlink()
