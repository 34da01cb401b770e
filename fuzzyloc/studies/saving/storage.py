"""A study on disk: a JSON manifest beside blobs named by their digests, in a zip or a folder."""

from __future__ import annotations

import io
import os
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

from fuzzyloc.errors import InputError
from fuzzyloc.present.exports.atomic import at_home, write_atomically
from fuzzyloc.studies import answers
from fuzzyloc.studies.saving.manifest import SoundError, from_manifest, to_manifest
from fuzzyloc.studies.study import Study

SUFFIX = ".fuzzyloc"
# Packed or unpacked.
MAX_BYTES = 1 << 30
_MANIFEST, _BLOBS = "study.json", "blobs"


def pack(study: Study) -> bytes:
    """The whole study as one file."""
    if why := too_large(study):
        raise InputError(why)
    return zipped(_members(study))


def too_large(study: Study) -> str | None:
    """Why the study cannot be saved, if its file could not be opened again."""
    size = sum(map(len, _members(study).values()))
    if size <= 0.99 * MAX_BYTES:  # a zip of what is already packed is a little larger
        return None
    return (
        f"This study holds {size >> 20:,} MB, and a saved one may hold {MAX_BYTES >> 20:,} MB. "
        "Delete a scenario that has tables of its own, and save again."
    )


def _members(study: Study) -> dict[str, bytes]:
    manifest, blobs = to_manifest(study)
    return {_MANIFEST: manifest} | {f"{_BLOBS}/{name}": blob.data for name, blob in blobs.items()}


def read(path: str | os.PathLike[str]) -> Study:
    file = at_home(path)
    if not os.path.isfile(file):  # noqa: PTH113 (Path.is_file raises on a name that is too long)
        raise InputError(f"{file}: there is no such file. Check its name and folder.")
    try:
        with file.open("rb") as opened:
            return _unpacked(file.name, opened)
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}. Name a file that you can read.") from None


def unpack(name: str, data: bytes) -> Study:
    """Undo `pack`."""
    return _unpacked(name, io.BytesIO(data))


def _unpacked(name: str, file: BinaryIO) -> Study:
    """Every result is read and checked now, so that none can break the page later."""

    def read() -> Study:
        with zipfile.ZipFile(file) as archive:
            archive.getinfo(_MANIFEST)
            if (size := sum(member.file_size for member in archive.infolist())) > MAX_BYTES:
                raise SoundError(
                    f"unpacks to {size >> 20:,} MB, over the limit of {MAX_BYTES >> 20:,} MB. "
                    "Save it with fewer scenarios or smaller tables."
                )
            study = from_manifest(
                archive.read(_MANIFEST), lambda blob: archive.read(f"{_BLOBS}/{blob}")
            )
        for variant in study.scenarios:
            for question in variant.results:
                answers.check(variant, question)
        return study

    return _refusing(name, read)


def zipped(members: dict[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return buffer.getvalue()


class Folder:
    """Studies that share their blobs, so that a change of one setting writes one small file."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def manifest(self, name: str) -> bytes | None:
        try:
            return (self.path / f"{name}.json").read_bytes()
        except (FileNotFoundError, NotADirectoryError):
            return None

    def read(self, manifest: bytes) -> Study:
        blobs = self.path / _BLOBS
        return _refusing(
            "The work kept for this browser",
            lambda: from_manifest(manifest, lambda blob: (blobs / blob).read_bytes()),
        )

    def write(self, studies: dict[str, Study]) -> None:
        """Blobs first and manifests last: whenever the server dies, the folder is whole."""
        folder = self.path / _BLOBS
        self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
        folder.mkdir(exist_ok=True)
        unused = {path.name for path in folder.iterdir()}
        for name, study in studies.items():
            manifest, blobs = to_manifest(study)
            for digest, blob in blobs.items():
                if not (folder / digest).exists():
                    write_atomically(folder / digest, blob.data)
            if manifest != self.manifest(name):
                write_atomically(self.path / f"{name}.json", manifest)
            unused -= blobs.keys()
        for digest in unused:
            (folder / digest).unlink(missing_ok=True)


def _refusing(name: str, read: Callable[[], Study]) -> Study:
    try:
        return read()
    except SoundError as why:
        raise InputError(f"{name} {why}") from None
    except MemoryError:
        raise InputError(f"{name} needs more memory than is free. Close other programs.") from None
    # Zip, JSON, pydantic and NumPy have a dozen errors between them for bytes that are no study.
    except Exception as error:
        raise InputError(
            f"{name} is damaged, or is not a fuzzyloc study. Open another copy of it."
        ) from error
