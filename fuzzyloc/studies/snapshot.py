"""The part of an instance that a saved result needs, as plain data for JSON.

With it a result shows as it was solved: no file is read again and no road server is asked.
Straight-line distances are worked out anew. Of a large table of other lanes only those to open
sites and to today's are kept or, if even they are many, those in use and each customer's shortest
to an open site. The rest come back as forbidden.

Everything else is saved by walking the dataclasses, so a further field needs no change here.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import fields, is_dataclass, replace
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

import numpy as np

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.domain.instance import Instance, Places
from fuzzyloc.domain.plan import Plan
from fuzzyloc.fuzzy.triangular import Triangular
from fuzzyloc.geography.distances import straight_distances
from fuzzyloc.inputs.files.size_limits import MAX_PAIRS
from fuzzyloc.messages import Message
from fuzzyloc.studies import migration

# The attributes of an instance that have a number for each customer and site.
_BY_PAIR = ("distance", "cost", "time")
# A block of lanes is kept whole up to this size. It bounds what each saved result adds to a study.
_MOST_PAIRS_KEPT = 200_000


def take(instance: Instance, answer: Any, plan: Plan | None = None) -> dict[str, Any]:
    """Return the instance as plain data, with at least the lanes that its plans use.

    Args:
        instance: The instance as it was loaded, before any what-if.
        answer: The JSON of a result, which may hold plans at any depth.
        plan: One of those plans. It brings the sites that a greenfield search has added.

    Returns:
        A key for each attribute, and "lanes": the customers and the sites of the lanes kept.
    """
    if plan and plan.instance.sites.ids != instance.sites.ids:
        # A change in demand is the only what-if that would act twice.
        customers = replace(plan.instance.customers, demand=instance.customers.demand)
        instance = replace(plan.instance, customers=customers)
    rows, columns = np.nonzero(_lanes_to_keep(instance, answer))
    data = {"lanes": [rows.tolist(), columns.tolist()]}
    for field in fields(instance):
        value = getattr(instance, field.name)
        by_pair = field.name in _BY_PAIR and value is not None
        data[field.name] = _to_plain(value[..., rows, columns] if by_pair else value)
    return data


def restore(data: dict[str, Any]) -> Instance:
    """Undo `take`. Data of another shape raises a ValueError, TypeError or LookupError."""
    data = migration.upgraded_instance(data)
    rows, columns = np.array(data.pop("lanes"), dtype=np.intp)
    parts = _fields_from_plain(Instance, data)
    for places in (part for part in parts.values() if isinstance(part, Places)):
        if places.points.shape != (len(places), 2) or len(places.names) != len(places):
            raise ValueError("its columns differ in length")
    pairs = len(parts["customers"]), len(parts["sites"])
    if pairs[0] * pairs[1] > MAX_PAIRS:
        raise ValueError("it has too many pairs")
    lines = _straight_lines(parts, rows, columns)
    if lines is None:  # format 1 does not say where its distances came from
        parts.setdefault("distance_from", "road" if parts["distance_unit"] else "table")
    for name in _BY_PAIR:
        if (kept := parts.get(name)) is None:
            continue
        if kept.shape[:-1] not in ((), (1,), (3,)):
            raise ValueError("it has too many cases")
        if name == "distance" and lines is not None:
            whole = lines
        else:
            whole = np.full((*kept.shape[:-1], *pairs), np.inf)
        whole[..., rows, columns] = kept
        whole.flags.writeable = False  # or the instance would copy it
        parts[name] = whole
    return Instance(**parts)


def _lanes_to_keep(instance: Instance, answer: Any) -> Mask:
    """Return the lanes to save, customer x site.

    Those that no plan uses let a baseline be priced on this plan's data.
    """
    kept = np.zeros(instance.distance.shape[1:], dtype=bool)
    plans = list(_plans_in(answer))
    has_costs_or_times = instance.cost is not None or instance.time is not None
    if instance.distance_from != "straight" or has_costs_or_times:
        layouts = [np.isin(instance.sites.ids, plan["open"]) for plan in plans]
        for sites in (np.ones(len(instance.sites), bool), instance.sites.open_today, *layouts):
            if len(kept) * sites.sum() <= _MOST_PAIRS_KEPT:
                kept[:, sites] = True
        for layout in layouts:
            _keep_nearest(kept, instance, layout)
        kept &= np.isfinite(instance.distance[0])
    row = {name: index for index, name in enumerate(instance.customers.ids)}
    column = {name: index for index, name in enumerate(instance.sites.ids)}
    for plan in plans:
        for link in plan["flows"]:
            kept[row[link["customer"]], column[link["site"]]] = True
    return kept


def _keep_nearest(kept: Mask, instance: Instance, layout: Mask) -> None:
    """Mark each customer's lane to the nearest open site, at which demand left out is counted."""
    customers, sites = np.arange(len(kept)), np.flatnonzero(layout)
    if not len(sites):
        return
    for minutes in (False, True) if instance.timed else (False,):
        lengths = instance.link_lengths(customers[:, np.newaxis], sites, minutes=minutes)
        kept[customers, sites[lengths.argmin(axis=1)]] = True


def _plans_in(answer: Any) -> Iterator[dict[str, Any]]:
    """Yield every plan in the JSON of a result, however deep it lies."""
    if isinstance(answer, dict) and isinstance(answer.get("flows"), list):
        yield answer
    elif isinstance(answer, dict | list):
        for item in answer.values() if isinstance(answer, dict) else answer:
            yield from _plans_in(item)


def _straight_lines(parts: dict[str, Any], rows: Ints, columns: Ints) -> Floats | None:
    """Return every distance, 1 x customer x site, if those that were kept are straight lines."""
    kept = parts["distance"]
    if parts.get("distance_from", "straight") != "straight" or parts.get("cost") is not None:
        return None
    lines = straight_distances(
        parts["customers"].points, parts["sites"].points, parts["distance_unit"]
    )
    lines *= parts.get("detour", 1.0)
    agree = len(kept) == 1 and np.allclose(lines[rows, columns], kept[0], rtol=1e-9)
    return lines[np.newaxis] if agree and np.isfinite(lines).all() else None


def _to_plain(value: Any) -> Any:
    """Return a value as strict JSON, which has no infinity and no NaN: they are "inf" and null."""
    if isinstance(value, np.ndarray | np.generic | float):
        array = np.asarray(value)
        if array.dtype.kind != "f" or np.isfinite(array).all():
            return array.tolist()
        cells = array.astype(object)
        cells[np.isnan(array)], cells[array == np.inf] = None, "inf"
        return cells.tolist()
    if isinstance(value, Message):
        return value.to_data()
    if isinstance(value, tuple | Triangular):
        return [_to_plain(item) for item in value]
    if is_dataclass(value):
        return {field.name: _to_plain(getattr(value, field.name)) for field in fields(value)}
    return value


def _from_plain(kind: Any, data: Any) -> Any:
    """Undo `_to_plain`, for a value whose type annotation is `kind`."""
    origin, arguments = get_origin(kind), get_args(kind)
    if origin in (Union, UnionType):
        (only,) = set(arguments) - {NoneType}
        return None if data is None and NoneType in arguments else _from_plain(only, data)
    if origin is Literal:
        if data not in arguments:
            raise _unknown(str(data))
        return data
    if origin is tuple:
        return tuple(_from_plain(arguments[0], item) for item in data)
    if kind is Triangular:
        return Triangular(*data)
    if isinstance(kind, type) and is_dataclass(kind):
        return kind(**_fields_from_plain(kind, data))
    if kind is Message:
        return Message.from_data(data)
    if kind in (str, bool, int, float):
        return kind(data)
    return np.array(data, dtype=float)  # its owner gives it its own type


def _fields_from_plain(kind: type, data: dict[str, Any]) -> dict[str, Any]:
    """Return the arguments that make a dataclass from its saved fields."""
    hints = get_type_hints(kind)
    if unknown := sorted(data.keys() - hints.keys()):
        raise _unknown(unknown[0])
    return {name: _from_plain(hints[name], value) for name, value in data.items()}


def _unknown(word: str) -> migration.CannotOpenError:
    """Return the error for a field or a choice that only a later release has."""
    return migration.saved_by_newer_release(f"it uses {word[:40]!r}, which this one does not know")
