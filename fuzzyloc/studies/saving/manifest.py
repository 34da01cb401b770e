"""The JSON that describes a saved study, and which releases can read it."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Callable
from functools import cache
from importlib import metadata
from typing import Any, Literal, get_args, get_origin

from pydantic import ValidationError

from fuzzyloc.domain.settings import Settings
from fuzzyloc.studies.saving.blob import Blob
from fuzzyloc.studies.study import Study

# Formats 2 and 3 only add tables, options and fields, each with a default. So an older study is
# one of the newest format as it stands, and the number tells an older release what it cannot open.
FORMAT = 3


class SoundError(Exception):
    """Nothing is wrong with the study, and yet it cannot be opened. The text follows its name."""


def to_manifest(study: Study) -> tuple[bytes, dict[str, Blob]]:
    blobs: dict[str, Blob] = {}
    data = {"format": FORMAT, "release": _release(), **study.model_dump(mode="json", context=blobs)}
    return json.dumps(data, indent=1).encode(), blobs


def from_manifest(manifest: bytes, read_blob: Callable[[str], bytes]) -> Study:
    @cache
    def fetch(digest: str) -> Blob:
        blob = Blob(read_blob(digest))
        if blob.digest != digest:
            raise ValueError("a part has changed")
        return blob

    data = json.loads(manifest, object_hook=_with_infinity)
    version, release = data.pop("format"), str(data.pop("release", ""))
    if version > FORMAT:
        raise newer(f"format {version}; this one reads {FORMAT}")
    if version not in range(1, FORMAT + 1):
        raise ValueError("there is no such format")
    try:
        return Study.model_validate(data, context=fetch)
    except ValidationError as error:
        if unknown := _unknown(error):
            raise newer(f"it uses {unknown}, which this one does not know") from None
        if _numbers(release) > _numbers(_release()):
            raise newer(f"{release}; this one is {_release()}") from None
        raise


def _with_infinity(part: dict[str, Any]) -> dict[str, Any]:
    """JSON has null for the time limit of a solve that may take as long as it needs."""
    return part | {"time_limit": math.inf} if part.get("time_limit", 0) is None else part


def _unknown(error: ValidationError) -> str:
    """The keys and choices that a later release may have added, if they are the only faults."""
    words = []
    for fault in error.errors():
        if fault["type"] == "extra_forbidden":
            words.append(fault["loc"][-1])
        elif fault["type"] == "literal_error":
            words.append(fault["input"])
        elif fault["loc"][-1:] == ("settings",) and (new := _unknown_options(fault["input"])):
            words += new
        elif fault["type"] != "too_short" or not fault["input"]:  # short of those it refused
            return ""
    return ", ".join(repr(str(word)[:40]) for word in list(dict.fromkeys(words))[:5])


def _unknown_options(options: dict[str, Any]) -> list[str]:
    new = []
    for name, value in options.items():
        if (field := Settings.model_fields.get(name)) is None:
            new.append(name)
        elif get_origin(field.annotation) is Literal and value not in get_args(field.annotation):
            new.append(f"{name} = {value}")
    return new


def newer(how: str) -> SoundError:
    return SoundError(f"was saved by a newer fuzzyloc ({how}). Upgrade fuzzyloc to open it.")


@cache
def _release() -> str:
    return metadata.version("fuzzyloc")


def _numbers(release: str) -> list[int]:
    return [int(part) for part in re.findall(r"\d+", release)[:3]]
