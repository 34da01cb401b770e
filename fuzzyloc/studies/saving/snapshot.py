"""The part of an instance that a result needs, as plain data.

With it a saved result shows as it was solved: no file is read again and no road server is asked.
Straight-line distances are worked out anew. Of a large table of other lanes only those to open
sites and to today's are kept or, if even they are many, those in use and each customer's shortest
to an open site. The rest come back as forbidden.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import fields, replace
from typing import Any

import numpy as np

from fuzzyloc.arrays import Ints, Mask
from fuzzyloc.domain.instance import Instance, Places
from fuzzyloc.domain.plan import Plan
from fuzzyloc.geography.distances import straight
from fuzzyloc.inputs.files.size_limits import MAX_PAIRS
from fuzzyloc.studies.saving.plain import fields_from_plain, to_plain

# The fields that have a number for each customer and site.
_BY_PAIR = ("distance", "cost", "time")
_MOST_PAIRS_KEPT = 200_000


def take(instance: Instance, answer: Any, plan: Plan | None = None) -> dict[str, Any]:
    """The instance, with at least the lanes that any plan in the JSON `answer` uses.

    `plan` brings the sites that a greenfield search has added.
    """
    if plan and plan.instance.sites.ids != instance.sites.ids:
        # A change in demand is the only what-if that would act twice.
        customers = replace(plan.instance.customers, demand=instance.customers.demand)
        instance = replace(plan.instance, customers=customers)
    rows, columns = np.nonzero(_kept(instance, answer))
    data = {"lanes": [rows.tolist(), columns.tolist()]}
    for field in fields(instance):
        value = getattr(instance, field.name)
        by_pair = field.name in _BY_PAIR and value is not None
        data[field.name] = to_plain(value[..., rows, columns] if by_pair else value)
    return data


def _kept(instance: Instance, answer: Any) -> Mask:
    """Other lanes let a baseline be priced on this plan's data."""
    kept = np.zeros(instance.distance.shape[1:], dtype=bool)
    if (
        instance.distance_from != "straight"
        or instance.cost is not None
        or instance.time is not None
    ):
        today = instance.sites.open_today
        kept[:, today] = len(kept) * today.sum() <= _MOST_PAIRS_KEPT
        kept |= kept.size <= _MOST_PAIRS_KEPT
        for plan in _plans(answer):
            layout = np.isin(instance.sites.ids, plan["open"])
            kept[:, layout] |= len(kept) * layout.sum() <= _MOST_PAIRS_KEPT
            _keep_nearest(kept, instance, layout)
        kept &= np.isfinite(instance.distance[0])
    row = {name: index for index, name in enumerate(instance.customers.ids)}
    column = {name: index for index, name in enumerate(instance.sites.ids)}
    for link in (link for plan in _plans(answer) for link in plan["flows"]):
        kept[row[link["customer"]], column[link["site"]]] = True
    return kept


def _keep_nearest(kept: Mask, instance: Instance, layout: Mask) -> None:
    """Mark each customer's lane to the nearest open site, at which demand left out is counted."""
    customers, sites = np.arange(len(kept)), np.flatnonzero(layout)
    for minutes in {False, instance.timed} if len(sites) else ():
        lengths = instance.link_lengths(customers[:, np.newaxis], sites, minutes=minutes)
        kept[customers, sites[lengths.argmin(axis=1)]] = True


def restore(data: dict[str, Any]) -> Instance:
    """Undo `take`. Data of another shape raises a ValueError, TypeError or LookupError."""
    data = _from_format_1(data) if "links" in data else dict(data)
    rows, columns = np.array(data.pop("lanes"), dtype=np.intp)
    data.setdefault("inbound_lanes_are_costs", _had_inbound_costs(data))
    parts = fields_from_plain(Instance, data)
    for places in (part for part in parts.values() if isinstance(part, Places)):
        if places.points.shape != (len(places), 2) or len(places.names) != len(places):
            raise ValueError("its columns differ in length")
    pairs = len(parts["customers"]), len(parts["sites"])
    if pairs[0] * pairs[1] > MAX_PAIRS:
        raise ValueError("it has too many pairs")
    lines = _straight_lines(parts, rows, columns)
    if lines is None:  # format 1 does not say
        parts.setdefault("distance_from", "road" if parts["distance_unit"] else "table")
    for name in _BY_PAIR:
        if (kept := parts.get(name)) is None:
            continue
        if kept.shape[:-1] not in ((), (1,), (3,)):
            raise ValueError("it has too many cases")
        known = lines is not None and name == "distance"
        parts[name] = whole = lines if known else np.full((*kept.shape[:-1], *pairs), np.inf)
        whole[..., rows, columns] = kept
        whole.flags.writeable = False  # or the instance would copy it
    return Instance(**parts)


def _had_inbound_costs(data: dict[str, Any]) -> bool:
    """Format 2 does not say what inbound lanes hold. Beside outbound costs, a table holds costs.

    Where there was no inbound table, release 2 always gave a caveat or had an inbound rate.
    """
    outbound_costs = data.get("cost") is not None or data.get("distance_is") == "cost"
    caveats = data.get("caveats", ())
    measured = any(str(text).startswith("Inbound lanes are measured") for text in caveats)
    tabled = data.get("sources") is not None and data.get("inbound_rate") is None and not measured
    return outbound_costs and tabled


def _straight_lines(parts: dict[str, Any], rows: Ints, columns: Ints) -> Any:
    """Every distance, if those that were kept are straight lines; else None."""
    kept = parts["distance"]
    if parts.get("distance_from", "straight") != "straight" or parts.get("cost") is not None:
        return None
    lines = straight(parts["customers"].points, parts["sites"].points, parts["distance_unit"])
    lines *= parts.get("detour", 1.0)
    agree = len(kept) == 1 and np.allclose(lines[rows, columns], kept[0], rtol=1e-9)
    return lines[np.newaxis] if agree and np.isfinite(lines).all() else None


def _plans(answer: Any) -> Iterator[dict[str, Any]]:
    """Every plan in the JSON of a result, however deep it lies."""
    if isinstance(answer, dict) and isinstance(answer.get("flows"), list):
        yield answer
    elif isinstance(answer, dict | list):
        for item in answer.values() if isinstance(answer, dict) else answer:
            yield from _plans(item)


def _from_format_1(data: dict[str, Any]) -> dict[str, Any]:
    """Release 1 had its own names for a few fields, and null for an unlimited capacity."""

    def renamed(places: dict[str, Any]) -> dict[str, Any]:
        rest = {key: value for key, value in places.items() if key not in ("id", "name", "xy")}
        points = list(zip(*places["xy"], strict=True))
        return rest | {"ids": places["id"], "names": places["name"], "points": points}

    links, sites = data["links"], renamed(data["sites"])
    sites["capacity"] = [["inf" if v is None else v for v in row] for row in sites["capacity"]]
    return {key: value for key, value in data.items() if key != "links"} | {
        "customers": renamed(data["customers"]),
        "sites": sites,
        "lanes": [links["customer"], links["site"]],
        "distance": links["distance"],
    }
