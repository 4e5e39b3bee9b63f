"""What a study asks of all its recordings and readers. It is a small JSON file that people may edit."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any

from ..errors import EditError, InputError
from ..export.tables import write_json
from ..formats import ReadOptions
from ..review.adjudication import TOLERANCES_MS, check_tolerances
from ..review.readings import STARTS
from ..review.scheme import Scheme
from ..settings import Settings

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Rules:
    title: str = ""
    recordings: str = ".."
    """The folder of recordings, from the study's own folder."""
    blind: bool = False
    start: str = "auto"
    settings: Mapping[str, Any] = field(default_factory=dict)
    read_options: Mapping[str, Any] = field(default_factory=dict)
    scheme: Mapping[str, Any] = field(default_factory=dict)
    tolerances_ms: Mapping[str, float] = field(default_factory=lambda: dict(TOLERANCES_MS))

    def __post_init__(self) -> None:
        Settings.from_dict(self.settings)
        Scheme.from_json(self.scheme)
        ReadOptions(**self.read_options)
        if not isinstance(self.title, str) or not isinstance(self.recordings, str):
            raise EditError("title and recordings must be text")
        if not isinstance(self.blind, bool):
            raise EditError("blind must be true or false")
        if self.start not in STARTS:
            raise EditError(f"start cannot be {self.start!r}: use {', '.join(STARTS)}")
        check_tolerances(self.tolerances_ms)


def read_rules(path: Path) -> Rules:
    try:
        content = json.loads(path.read_bytes())
        version = content.pop("format")
        if version > FORMAT_VERSION:
            raise InputError(
                path, f"a later ECG Review wrote this study (format {version}): update to open it"
            )
        unknown = set(content) - {rule.name for rule in fields(Rules)}
        if unknown:
            raise InputError(path, f"a study has no rule {min(unknown)!r}")
        return Rules(**content)
    except OSError as error:
        raise InputError(path, f"cannot be read: {error.strerror}") from error
    except (ValueError, TypeError, KeyError, AttributeError) as error:
        raise InputError(path, f"is not a study's rules: {error}") from error


def write_rules(path: Path, rules: Rules) -> None:
    write_json(path, {"format": FORMAT_VERSION, **asdict(rules)})
