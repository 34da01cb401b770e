"""Where a table comes from: a path, an upload or a DataFrame."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from fuzzyloc.errors import InputError
from fuzzyloc.inputs.files.size_limits import MAX_FILE_BYTES


@dataclass(frozen=True)
class Upload:
    """A file held in memory. Its name serves only for messages."""

    name: str
    data: bytes = field(repr=False)


Source: TypeAlias = str | os.PathLike[str] | Upload | pd.DataFrame


def fetch(source: str | os.PathLike[str] | Upload) -> Upload:
    """The bytes of a file, unless there are too many."""
    if not isinstance(source, Upload):
        path = Path(source).expanduser()
        try:
            _require_size(path.name, path.stat().st_size)
            with path.open("rb") as file:
                # A pipe has no size to ask for.
                source = Upload(path.name, file.read(path.stat().st_size or MAX_FILE_BYTES + 1))
        except FileNotFoundError:
            raise InputError(f"{path}: there is no such file. Check its name and folder.") from None
        except OSError as error:
            why = "this is a folder" if path.is_dir() else error.strerror
            raise InputError(f"{path}: {why}. Name a file that you can read.") from None
    _require_size(source.name, len(source.data))
    return source


def _require_size(name: str, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"{name} is over the limit of {MAX_FILE_BYTES >> 20} MB. "
            "Remove the columns and rows that the study does not need."
        )
