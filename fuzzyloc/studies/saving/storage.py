"""A study on disk: a JSON manifest beside blobs named by their digests, in a zip or a folder."""

from __future__ import annotations

import io
import json
import zipfile
from collections.abc import Callable
from functools import cache
from pathlib import Path

from fuzzyloc.errors import InputError
from fuzzyloc.present.atomic import write_atomically
from fuzzyloc.studies import answers
from fuzzyloc.studies.saving.blob import Blob
from fuzzyloc.studies.study import Study

FORMAT = 1
SUFFIX = ".fuzzyloc"
MAX_UNPACKED_BYTES = 1 << 30
_MANIFEST, _BLOBS = "study.json", "blobs"


class _NewerError(Exception):
    pass


def pack(study: Study) -> bytes:
    """The whole study as one file."""
    manifest, blobs = _manifest(study)
    members = {f"{_BLOBS}/{digest}": blob.data for digest, blob in blobs.items()}
    return zipped({_MANIFEST: manifest, **members})


def unpack(name: str, data: bytes) -> Study:
    """Undo `pack`. Every result is read and checked now, so that none can break the page later."""

    def read() -> Study:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise ValueError("it unpacks to too much")
            study = _study(archive.read(_MANIFEST), lambda blob: archive.read(f"{_BLOBS}/{blob}"))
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
            lambda: _study(manifest, lambda blob: (blobs / blob).read_bytes()),
        )

    def write(self, studies: dict[str, Study]) -> None:
        """Blobs first and manifests last: whenever the server dies, the folder is whole."""
        folder = self.path / _BLOBS
        self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
        folder.mkdir(exist_ok=True)
        unused = {path.name for path in folder.iterdir()}
        for name, study in studies.items():
            manifest, blobs = _manifest(study)
            for digest, blob in blobs.items():
                if not (folder / digest).exists():
                    write_atomically(folder / digest, blob.data)
            if manifest != self.manifest(name):
                write_atomically(self.path / f"{name}.json", manifest)
            unused -= blobs.keys()
        for digest in unused:
            (folder / digest).unlink(missing_ok=True)


def _manifest(study: Study) -> tuple[bytes, dict[str, Blob]]:
    blobs: dict[str, Blob] = {}
    data = {"format": FORMAT, **study.model_dump(mode="json", context=blobs)}
    return json.dumps(data, indent=1).encode(), blobs


def _study(manifest: bytes, read_blob: Callable[[str], bytes]) -> Study:
    @cache
    def fetch(digest: str) -> Blob:
        blob = Blob(read_blob(digest))
        if blob.digest != digest:
            raise ValueError("a part has changed")
        return blob

    data = json.loads(manifest)
    version = data.pop("format")
    if version > FORMAT:
        raise _NewerError(version)
    if version != FORMAT:
        raise ValueError("there is no such format")
    return Study.model_validate(data, context=fetch)


def _refusing(name: str, read: Callable[[], Study]) -> Study:
    try:
        return read()
    except _NewerError as newer:
        raise InputError(
            f"{name} was saved by a newer fuzzyloc (format {newer}; this one reads {FORMAT}). "
            "Upgrade fuzzyloc to open it."
        ) from None
    # Zip, JSON, pydantic and NumPy have a dozen errors between them for bytes that are no study.
    except Exception as error:
        raise InputError(
            f"{name} is damaged, or is not a fuzzyloc study. Open another copy of it."
        ) from error
