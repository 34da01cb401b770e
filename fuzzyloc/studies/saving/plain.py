"""Dataclasses of arrays as strict JSON, and back. A new field is saved with no change here."""

from __future__ import annotations

from dataclasses import fields, is_dataclass
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

import numpy as np

from fuzzyloc.fuzzy.triangular import Triangular
from fuzzyloc.messages import Message
from fuzzyloc.studies.saving.manifest import newer


def to_plain(value: Any) -> Any:
    """JSON has no infinity and no NaN, so those become "inf" and null."""
    if isinstance(value, np.ndarray | np.generic | float):
        array = np.asarray(value)
        if array.dtype.kind != "f" or np.isfinite(array).all():
            return array.tolist()
        cells = array.astype(object)
        cells[np.isnan(array)], cells[array == np.inf] = None, "inf"
        return cells.tolist()
    if isinstance(value, tuple | Triangular):
        return [to_plain(item) for item in value]
    if is_dataclass(value):
        return {field.name: to_plain(getattr(value, field.name)) for field in fields(value)}
    return value


def from_plain(kind: Any, data: Any) -> Any:
    """Undo `to_plain`. Data of another shape raises a ValueError, TypeError or LookupError."""
    origin, parts = get_origin(kind), get_args(kind)
    if origin in (Union, UnionType):
        (only,) = set(parts) - {NoneType}
        return None if data is None and NoneType in parts else from_plain(only, data)
    if origin is Literal:
        if data not in parts:
            raise newer(f"it uses {str(data)[:40]!r}, which this one does not know")
        return data
    if origin is tuple:
        return tuple(from_plain(parts[0], item) for item in data)
    if kind is Triangular:
        return Triangular(*data)
    if isinstance(kind, type) and is_dataclass(kind):
        return kind(**fields_from_plain(kind, data))
    if kind is Message:
        return Message.of(data)
    if kind in (str, bool, int, float):
        return kind(data)
    return np.array(data, dtype=float)  # its owner gives it its own type


def fields_from_plain(kind: type, data: dict[str, Any]) -> dict[str, Any]:
    hints = get_type_hints(kind)
    if unknown := sorted(data.keys() - hints.keys()):
        raise newer(f"it uses {unknown[0][:40]!r}, which this one does not know")
    return {name: from_plain(hints[name], value) for name, value in data.items()}
