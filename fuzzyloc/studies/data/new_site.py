"""A candidate site at a point of the map, as a new row of the site table."""

from __future__ import annotations

import itertools

import numpy as np
import pandas as pd

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.fields import LANE_TABLES, case_columns
from fuzzyloc.domain.instance import Instance, Sites
from fuzzyloc.errors import InputError
from fuzzyloc.geography.nearest import nearest_towns
from fuzzyloc.inputs.preview import Survey
from fuzzyloc.present import wording
from fuzzyloc.studies.data import editing, surveys
from fuzzyloc.studies.data.plain_sites import as_written, changeable, site_reading
from fuzzyloc.studies.study import Inputs

# A blank would make the new site free and boundless, so it takes these from its neighbour.
_COPIED = (
    *(end for name in ("capacity", "setup_cost", "handling_cost") for end in case_columns(name)),
    *("operating_cost", "min_load", "size", "group", "include"),
)


def possible(survey: Survey) -> bool:
    """Not with a table of lanes, which would have none for the new site."""
    return survey.instance is not None and survey.readings.keys().isdisjoint(LANE_TABLES)


def added(inputs: Inputs, x: float, y: float, name: str = "") -> tuple[Inputs, str]:
    """With a site at this longitude and latitude, or point of the plane; and what to tell."""
    survey = surveys.survey(inputs)
    if (before := survey.instance) is None or not possible(survey):
        raise InputError("A site cannot be added to these tables. Add its row under Data.")
    sites, point = before.sites, np.array([x, y]).round(5)
    model = _nearest_candidate(before, point)
    identifier = next(f"N{n}" for n in itertools.count(1) if f"N{n}" not in sites.ids)
    name = name or _name(before, point, identifier)
    labels = {"id": identifier, "name": name}
    for source in changeable(inputs, before):
        changed = _with_row(source, sites.ids[model], labels, point)
        if changed and _has_only_gained(sites, site_reading(changed).places, point):
            like = wording.name(sites, model)
            return changed, f"Added {name}, with the capacity and costs of {like}."
    raise InputError("A site could not be added to this site table. Add its row under Data.")


def _nearest_candidate(instance: Instance, point: Floats) -> int:
    """An existing site's set-up cost may be sunk, so it serves only where there is no other."""
    sites, gaps = instance.sites, instance.sites.points - point
    if instance.geographic:
        gaps[:, 0] = ((gaps[:, 0] + 180) % 360 - 180) * np.cos(np.radians(point[1]))
    return int(np.lexsort((np.hypot(*gaps.T), sites.open_today | sites.excluded))[0])


def _name(instance: Instance, point: Floats, identifier: str) -> str:
    if not instance.geographic:
        return f"New site {identifier[1:]}"
    town = nearest_towns(point[np.newaxis])[0].name
    names = (f"{town} (new{f' {n}' * (n > 1)})" for n in itertools.count(1))
    return next(name for name in names if name not in (*instance.sites.ids, *instance.sites.names))


def _with_row(inputs: Inputs, model: str, labels: dict[str, str], point: Floats) -> Inputs | None:
    """None unless the table has ids and coordinates, each in a column of its own."""
    reading = site_reading(inputs)
    columns = reading.columns
    axes = [columns.get(axis) for axis in (("lon", "lat") if reading.geographic else "xy")]
    if "id" not in columns or None in axes or axes[0] == axes[1]:
        return None
    cells = reading.cells()
    rows = cells[cells[columns["id"]] == model]
    copied = {columns[field] for field in _COPIED if field in columns}
    rows = rows.assign(**{str(header): "" for header in rows if header not in copied})
    if "size" not in columns:
        rows = rows[:1]
    for header, value in zip(axes, as_written(point, inputs.settings), strict=True):
        comma = cells[header].str.contains(",").any()
        rows[header] = f"{value:.5f}".replace(".", "," if comma else ".")
    for field in ("id", "name"):
        if field in columns:
            rows[columns[field]] = labels[field if "name" in columns else "name"]
    try:
        return editing.edited(inputs, "sites", pd.concat([cells, rows]))
    except InputError:
        return None


def _has_only_gained(old: Sites, new: object, point: Floats) -> bool:
    if not isinstance(new, Sites) or new.ids[:-1] != old.ids:
        return False
    points = np.allclose(new.points, [*old.points, point], atol=1e-3, rtol=0, equal_nan=True)
    amounts = ("capacity", "setup_cost", "handling_cost", "closing_cost")
    return (
        points
        and new.status == (*old.status, "candidate")
        and all(np.allclose(getattr(new, name)[:, :-1], getattr(old, name)) for name in amounts)
    )
