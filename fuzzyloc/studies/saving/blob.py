"""Bytes named by their digest, so that a table shared by many scenarios is stored once."""

from __future__ import annotations

import hashlib
import re
from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator, SerializationInfo, ValidationInfo


class Blob:
    __slots__ = ("data", "digest")

    def __init__(self, data: bytes) -> None:
        self.data = data
        self.digest = hashlib.sha256(data).hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Blob) and other.digest == self.digest

    def __hash__(self) -> int:
        return hash(self.digest)


def _fetch(value: Any, info: ValidationInfo) -> Blob:
    """The context is a function from a digest to its blob."""
    if isinstance(value, Blob):
        return value
    if not (info.context and isinstance(value, str) and re.fullmatch("[0-9a-f]{64}", value)):
        raise ValueError("this is no digest")
    return info.context(value)


def _collect(blob: Blob, info: SerializationInfo) -> str:
    """The context is a dict, which gathers the blobs that were named."""
    if info.context is not None:
        info.context[blob.digest] = blob
    return blob.digest


Stored = Annotated[Blob, PlainValidator(_fetch), PlainSerializer(_collect)]
