"""Errors whose message is written for the user. Any other exception is a bug."""

from pathlib import Path


class EcgReviewError(Exception):
    """The base of every expected error. Its text is one line that names the cause."""


class FileError(EcgReviewError):
    """A file cannot be read or written."""

    def __init__(self, path: str | Path, cause: str) -> None:
        super().__init__(path, cause)
        self.path = Path(path)
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.path}: {self.cause}"


class InputError(FileError):
    """A recording, table or annotation file is missing, damaged or of another kind."""


class ProjectError(FileError):
    """A project cannot be opened, locked or written."""


class EditError(EcgReviewError, ValueError):
    """An edit is not possible. The review is unchanged."""


class NotMeasurable(EcgReviewError):
    """The recording does not allow a measure. The text says what it would need."""


class Cancelled(EcgReviewError):
    """The user stopped a job."""
