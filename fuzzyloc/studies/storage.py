"""A study on disk: a JSON manifest beside blobs that are named by their digests.

The file that a user saves is a zip of them. A workspace keeps them in a folder. `docs/hosting.md`
describes the manifest.
"""

from __future__ import annotations

import io
import json
import math
import os
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any, BinaryIO, Literal, get_args, get_origin

from pydantic import ValidationError

from fuzzyloc.domain.settings import Settings
from fuzzyloc.errors import InputError
from fuzzyloc.messages import Message
from fuzzyloc.present.exports.files import at_home, write_atomically
from fuzzyloc.studies import results
from fuzzyloc.studies.migration import FORMAT, CannotOpenError, saved_by_newer_release
from fuzzyloc.studies.study import Blob, Study

SUFFIX = ".fuzzyloc"
MAX_BYTES = 1 << 30  # of a study, packed or unpacked
_MANIFEST, _BLOBS = "study.json", "blobs"


def pack(study: Study) -> bytes:
    """Return the whole study as one file."""
    if problem := too_large(study):
        raise InputError(problem)
    return zipped(_members(study))


def unpack(name: str, data: bytes) -> Study:
    """Undo `pack`. `name` is what an error calls the file."""
    return _read_archive(name, io.BytesIO(data))


def read(path: str | os.PathLike[str]) -> Study:
    """Return the study that is saved in a file."""
    file = at_home(path)
    if not os.path.isfile(file):  # noqa: PTH113 (Path.is_file raises on a name that is too long)
        problem = Message.error(
            "no-such-study", "there is no such file.", "Check its name and folder."
        )
        raise InputError(problem.at(str(file)))
    try:
        with file.open("rb") as opened:
            return _read_archive(file.name, opened)
    except OSError as error:
        problem = Message.error(
            "study-unreadable", "{why}.", "Name a file that you can read.", why=error.strerror
        )
        raise InputError(problem.at(str(file))) from None


def too_large(study: Study) -> Message | None:
    """Return why the study cannot be saved, if its file would be too large to open again."""
    size = sum(map(len, _members(study).values()))
    if size <= 0.99 * MAX_BYTES:  # a zip of what is already packed is a little larger
        return None
    return Message.error(
        "study-too-large",
        "This study holds {size:,} MB, and a saved one may hold {most:,} MB.",
        "Delete a scenario that has tables of its own, and save again.",
        size=size >> 20,
        most=MAX_BYTES >> 20,
    )


def zipped(members: dict[str, bytes]) -> bytes:
    """Return a zip archive of these files, which are given by name."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return buffer.getvalue()


class StudyFolder:
    """A folder of named studies that share their blobs, so a small change writes one small file."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def manifest(self, name: str) -> bytes | None:
        """Return the manifest of the study of this name, if there is one."""
        try:
            return (self.path / f"{name}.json").read_bytes()
        except (FileNotFoundError, NotADirectoryError):
            return None

    def read(self, manifest: bytes) -> Study:
        """Return the study that one of the folder's manifests describes."""
        with _refusing_faults("The work kept for this browser"):
            return _from_manifest(manifest, lambda name: (self.path / _BLOBS / name).read_bytes())

    def write(self, studies: dict[str, Study]) -> None:
        """Save the studies under their names, and remove the blobs that none of them uses.

        Blobs come first and manifests last: whenever the server dies, the folder is whole.
        """
        folder = self.path / _BLOBS
        self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
        folder.mkdir(exist_ok=True)
        unused = {path.name for path in folder.iterdir()}
        for name, study in studies.items():
            manifest, blobs = _to_manifest(study)
            for digest, blob in blobs.items():
                if not (folder / digest).exists():
                    write_atomically(folder / digest, blob.data)
            if manifest != self.manifest(name):
                write_atomically(self.path / f"{name}.json", manifest)
            unused -= blobs.keys()
        for digest in unused:
            (folder / digest).unlink(missing_ok=True)


def _members(study: Study) -> dict[str, bytes]:
    """Return the files of a study's archive, by name."""
    manifest, blobs = _to_manifest(study)
    return {_MANIFEST: manifest} | {f"{_BLOBS}/{name}": blob.data for name, blob in blobs.items()}


def _read_archive(name: str, file: BinaryIO) -> Study:
    """Return the study in a zip. Every result is checked now, so that none breaks a page later."""
    with _refusing_faults(name):
        with zipfile.ZipFile(file) as archive:
            archive.getinfo(_MANIFEST)  # any other zip is "no study", however large it is
            if (size := sum(member.file_size for member in archive.infolist())) > MAX_BYTES:
                raise CannotOpenError(
                    f"unpacks to {size >> 20:,} MB, over the limit of {MAX_BYTES >> 20:,} MB. "
                    "Save it with fewer scenarios or smaller tables."
                )
            study = _from_manifest(
                archive.read(_MANIFEST), lambda digest: archive.read(f"{_BLOBS}/{digest}")
            )
        for scenario in study.scenarios:
            for question in scenario.results:
                results.check(scenario, question)
        return study


@contextmanager
def _refusing_faults(name: str) -> Iterator[None]:
    """Turn whatever goes wrong in reading a study into an `InputError` that names it."""
    try:
        yield
    except CannotOpenError as why:
        raise InputError(f"{name} {why}") from None
    except MemoryError:
        raise InputError(f"{name} needs more memory than is free. Close other programs.") from None
    # Zip, JSON, pydantic and NumPy have a dozen errors between them for bytes that are no study.
    except Exception as error:
        raise InputError(
            f"{name} is damaged, or is not a fuzzyloc study. Open another copy of it."
        ) from error


def _to_manifest(study: Study) -> tuple[bytes, dict[str, Blob]]:
    """Return a study's manifest, and the blobs that it names, by digest."""
    blobs: dict[str, Blob] = {}
    data = {"format": FORMAT, "release": _release(), **study.model_dump(mode="json", context=blobs)}
    return json.dumps(data, indent=1).encode(), blobs


def _from_manifest(manifest: bytes, read_blob: Callable[[str], bytes]) -> Study:
    """Undo `_to_manifest`, telling a study of a later release from a damaged one."""

    @cache
    def fetch(digest: str) -> Blob:
        blob = Blob(read_blob(digest))
        if blob.digest != digest:
            raise ValueError("a part has changed")
        return blob

    data = json.loads(manifest, object_hook=_with_infinite_time_limit)
    version, release = data.pop("format"), str(data.pop("release", ""))
    if version > FORMAT:
        raise saved_by_newer_release(f"format {version}; this one reads {FORMAT}")
    if version not in range(1, FORMAT + 1):
        raise ValueError("there is no such format")
    try:
        return Study.model_validate(data, context=fetch)
    except ValidationError as error:
        if unknown := _unknown_words(error):
            evidence = f"it uses {unknown}, which this one does not know"
            raise saved_by_newer_release(evidence) from None
        if _release_numbers(release) > _release_numbers(_release()):
            raise saved_by_newer_release(f"{release}; this one is {_release()}") from None
        raise


def _with_infinite_time_limit(part: dict[str, Any]) -> dict[str, Any]:
    """Return one object of a manifest with an infinite time limit in place of JSON's null."""
    return part | {"time_limit": math.inf} if part.get("time_limit", 0) is None else part


def _unknown_words(error: ValidationError) -> str:
    """List the keys and choices that only a later release has, if they are the only faults."""
    words = []
    for fault in error.errors():
        if fault["type"] == "extra_forbidden":
            words.append(fault["loc"][-1])
        elif fault["type"] == "literal_error":
            words.append(fault["input"])
        elif fault["loc"][-1:] == ("settings",) and (options := _unknown_options(fault["input"])):
            words += options
        elif fault["type"] == "too_short" and fault["input"]:
            continue  # the list is short only of the items that were refused
        else:
            return ""
    return ", ".join(repr(str(word)[:40]) for word in list(dict.fromkeys(words))[:5])


def _unknown_options(options: dict[str, Any]) -> list[str]:
    """Return those of the saved options whose name, or whose choice, this release lacks."""
    unknown = []
    for name, value in options.items():
        if (field := Settings.model_fields.get(name)) is None:
            unknown.append(name)
        elif get_origin(field.annotation) is Literal and value not in get_args(field.annotation):
            unknown.append(f"{name} = {value}")
    return unknown


@cache
def _release() -> str:
    """Return the version of fuzzyloc that is running."""
    return metadata.version("fuzzyloc")


def _release_numbers(release: str) -> list[int]:
    """Return a version such as "0.2.1" as numbers that can be compared."""
    return [int(part) for part in re.findall(r"\d+", release)[:3]]
