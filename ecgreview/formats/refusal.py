"""One error, which names the file and the cause, for whatever is wrong with an input."""

import struct
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import InputError
from .source import Damaged

_PARSE_ERRORS = (ValueError, LookupError, ArithmeticError, EOFError, struct.error, zlib.error, RecursionError)


@contextmanager
def refusing(path: str | Path) -> Iterator[None]:
    """Turn whatever a parser makes of a bad file into one error that names the file."""
    try:
        yield
    except Damaged as error:
        raise InputError(path, str(error)) from None
    except FileNotFoundError:
        raise InputError(path, "there is no such file") from None
    except OSError as error:
        raise InputError(path, f"it cannot be read ({error.strerror or error})") from error
    except MemoryError:
        raise InputError(path, "it needs more memory than this computer has") from None
    except _PARSE_ERRORS as error:
        raise InputError(
            path, f"it is truncated or corrupt ({' '.join(str(error).split())[:120]})"
        ) from error


@contextmanager
def library_errors(format: str) -> Iterator[None]:
    """Guard a call into another package's parser, which may raise or warn of anything on a bad file."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (Damaged, InputError, MemoryError, PermissionError):
        raise
    except Exception as error:
        detail = " ".join(str(error).split())[:120] or type(error).__name__
        raise Damaged(f"it is a truncated or corrupt {format} file ({detail})") from error
