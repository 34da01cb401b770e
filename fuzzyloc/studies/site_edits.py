"""Two changes that the page makes to the site table: adding a site, and marking today's sites.

Each is tried first in the user's own table, and read back to see that it took. If it did not, or
there is no such table, the sites as they were read are written as a plain table of our own
headers, and that is changed.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.fields import (
    LANE_TABLES,
    PLACE_FIELDS,
    Field,
    fields_of,
    stored_amounts,
    stored_fields,
)
from fuzzyloc.domain.instance import Instance, Sites
from fuzzyloc.domain.settings import Settings
from fuzzyloc.errors import InputError
from fuzzyloc.fuzzy.triangular import HIGH, LOW, MODE
from fuzzyloc.geography.gazetteer import nearest_towns
from fuzzyloc.inputs import Upload
from fuzzyloc.inputs.preview import Reading, Survey, read_table
from fuzzyloc.messages import Message
from fuzzyloc.present import wording
from fuzzyloc.studies import surveys, tables
from fuzzyloc.studies.study import Blob, Inputs, StudyTable

# What a new site does not take from its neighbour: who and where it is, and how it stands today.
_NOT_COPIED = ("id", "name", *PLACE_FIELDS, "status", "existing", "closing_cost")
# It takes every other column, since blanks would make it free and boundless.
_COPIED_COLUMNS = tuple(
    column
    for field in fields_of("sites")
    if field.name not in _NOT_COPIED
    for column in field.columns
)
_TODAY_HEADER = "Open today"
_DECIMALS = 5  # of a new site's coordinates; in degrees, about a metre
_SAMPLED_CUSTOMERS = 50  # to find which countries a study is in


# Adding a site


def can_add_site(survey: Survey) -> bool:
    """Return whether a site can be added: not with a table of lanes, which has none for it."""
    return survey.instance is not None and survey.readings.keys().isdisjoint(LANE_TABLES)


def with_new_site(inputs: Inputs, x: float, y: float, name: str = "") -> tuple[Inputs, Message]:
    """Add a candidate site that is like the nearest one. Return the inputs, and a note of it.

    `x` and `y` are the longitude and latitude, or a point of the plane.
    """
    survey = surveys.survey(inputs)
    if (before := survey.instance) is None or not can_add_site(survey):
        finding = "A site cannot be added to these tables."
        raise InputError(Message.error("cannot-add-site", finding, "Add its row under Data."))
    sites, point = before.sites, np.array([x, y]).round(_DECIMALS)
    neighbour = _nearest_candidate(before, point)
    number = next(number for number in itertools.count(1) if f"N{number}" not in sites.ids)
    name = name or _new_name(before, point, number)
    for editable in _tables_to_try(inputs, before):
        changed = _with_row(editable, sites.ids[neighbour], f"N{number}", name, point)
        if changed and _gained_only_a_candidate(sites, _site_reading(changed).places, point):
            return changed, Message.note(
                "site-added",
                "Added {name}, with the capacity and costs of {neighbour}.",
                name=name,
                neighbour=wording.name(sites, neighbour),
            )
    finding = "A site could not be added to this site table."
    raise InputError(Message.error("site-not-added", finding, "Add its row under Data."))


def _nearest_candidate(instance: Instance, point: Floats) -> int:
    """Return the index of the site for a new one to copy.

    One that is excluded or open today serves only if there is no other: its cost may be sunk.
    """
    sites, gaps = instance.sites, instance.sites.points - point
    if instance.geographic:  # the short way round, and shorter towards the poles
        gaps[:, 0] = ((gaps[:, 0] + 180) % 360 - 180) * np.cos(np.radians(point[1]))
    return int(np.lexsort((np.hypot(*gaps.T), sites.open_today | sites.excluded))[0])


def _new_name(instance: Instance, point: Floats, number: int) -> str:
    """Return a name for a new site: after the nearest town or, in a plane, its number."""
    if not instance.geographic:
        return f"New site {number}"
    town = nearest_towns(point[np.newaxis])[0].name
    numbered = (f"{town} (new {count})" for count in itertools.count(2))
    taken = {*instance.sites.ids, *instance.sites.names}
    return next(name for name in itertools.chain([f"{town} (new)"], numbered) if name not in taken)


def _with_row(
    inputs: Inputs, neighbour: str, identifier: str, name: str, point: Floats
) -> Inputs | None:
    """Append a copy of the rows of the site `neighbour`, under another id, name and place.

    Returns None unless the table has ids and coordinates, each in a column of its own.
    """
    reading = _site_reading(inputs)
    headers = reading.columns
    axes = [headers.get(axis) for axis in (("lon", "lat") if reading.geographic else ("x", "y"))]
    if "id" not in headers or None in axes or axes[0] == axes[1]:
        return None
    cells = reading.cells()
    rows = cells[cells[headers["id"]] == neighbour]
    copied = {headers[column] for column in _COPIED_COLUMNS if column in headers}
    rows = rows.assign(**{str(header): "" for header in rows if header not in copied})
    if "size" not in headers:
        rows = rows[:1]
    for header, value in zip(axes, _in_own_crs(point, inputs.settings), strict=True):
        decimal_mark = "," if cells[header].str.contains(",").any() else "."
        rows[header] = f"{value:.{_DECIMALS}f}".replace(".", decimal_mark)
    if "name" in headers:
        rows[headers["id"]] = identifier
        rows[headers["name"]] = name
    else:
        rows[headers["id"]] = name
    try:
        return tables.with_cells(inputs, "sites", pd.concat([cells, rows]))
    except InputError:
        return None


def _gained_only_a_candidate(old: Sites, new: object, point: Floats) -> bool:
    """Return whether `new` is the old sites, unchanged, and then a candidate at this point."""
    if not isinstance(new, Sites) or new.ids[:-1] != old.ids:
        return False
    same_points = np.allclose(new.points, [*old.points, point], atol=1e-3, rtol=0, equal_nan=True)
    same_amounts = all(
        np.allclose(getattr(new, field.name)[..., :-1], getattr(old, field.name))
        for field in stored_amounts("sites")
    )
    return same_points and same_amounts and new.status == (*old.status, "candidate")


# Marking today's sites


def with_todays_sites(inputs: Inputs, wanted: Iterable[str]) -> tuple[Inputs, list[Message]]:
    """Mark these sites, and no others, as open today. Return the inputs, and notes of new sites.

    Each of `wanted` is a site's id, or else a town or postcode, where a site is added.
    """
    ids, notes = set(), []
    for text in wanted:
        instance = _instance(inputs)
        if text in instance.sites.ids:
            ids.add(text)
            continue
        inputs, note = with_new_site(inputs, *_look_up(text, instance), text)
        notes.append(note)
        ids.add(_instance(inputs).sites.ids[-1])
    for editable in _tables_to_try(inputs, _instance(inputs)):
        if changed := _with_marks(editable, ids):
            sites = _site_reading(changed).places
            if isinstance(sites, Sites) and ids <= set(np.array(sites.ids)[sites.open_today]):
                return changed, notes
    raise InputError(
        Message.error(
            "todays-sites-not-marked",
            "Today's sites could not be marked.",
            "Add the column “{header}” to the site table.",
            header=_TODAY_HEADER,
        )
    )


def _instance(inputs: Inputs) -> Instance:
    """Return the scenario's instance, or raise the problems of its tables."""
    survey = surveys.survey(inputs)
    if survey.instance is None:
        raise InputError(*survey.problems)
    return survey.instance


def _look_up(text: str, instance: Instance) -> tuple[float, float]:
    """Return the longitude and latitude of a town or postcode.

    It must be one place, in one of the countries that the customers are in.
    """
    points = instance.customers.points
    points = points[np.isfinite(points).all(axis=1)]
    found: list[list[float]] = []
    if instance.geographic and len(points):
        towns = nearest_towns(points[:: len(points) // _SAMPLED_CUSTOMERS + 1])
        field = "postcode" if re.search(r"\d", text) and "," not in text else "town"
        for country in {town.country for town in towns}:
            row = pd.DataFrame({field: [text], "country": [country]}).to_csv(index=False)
            reading = read_table(Upload("place.csv", row.encode()), "sites")
            if not reading.problems:
                found += reading.points.tolist()
    if len(found) != 1:
        raise InputError(
            Message.error(
                "todays-site-not-found",
                "“{text}” is none of the sites, and no single town or postcode.",
                "Choose from the list, add the region after a comma, or upload a table of sites.",
                text=text,
            )
        )
    return found[0][0], found[0][1]


def _with_marks(inputs: Inputs, ids: set[str]) -> Inputs | None:
    """Fill the column of today's sites with yes for these ids, and no for the rest.

    Returns None unless there is a site table with ids, which the page can write.
    """
    reading = _site_reading(inputs)
    if "id" not in reading.columns:
        return None
    cells, header = reading.cells(), reading.columns.get("existing", _TODAY_HEADER)
    cells[header] = np.where(cells[reading.columns["id"]].isin(ids), "yes", "no")
    try:
        marked = tables.with_cells(inputs, "sites", cells)
        return tables.with_column(marked, "sites", "existing", header)
    except InputError:
        return None


# The site table, as the user gave it or as a plain one


def _site_reading(inputs: Inputs) -> Reading:
    """Return how the site table is read. It is empty if there is none, or any problem."""
    survey = surveys.survey_for_editing(inputs, "sites")
    return Reading() if survey.problems else survey.readings.get("sites", Reading())


def _tables_to_try(inputs: Inputs, instance: Instance) -> Iterator[Inputs]:
    """Yield the inputs as they are and then, for a change that fails there, with plain sites."""
    yield inputs
    text = _plain_site_table(instance, inputs.settings).to_csv(index=False)
    table = StudyTable(name="sites.csv", content=Blob(text.encode("utf-8-sig")), edited=True)
    no_sites = tables.with_file(inputs.with_options(candidates=None), "sites", None)
    yield tables.with_sheet(no_sites.with_table("sites", table), "", "sites", None)


def _plain_site_table(instance: Instance, settings: Settings) -> pd.DataFrame:
    """Return the sites as they were read, a row for each size, with every column that is in use."""
    sites, facilities = instance.sites, instance.sites.facilities

    def by_row(name: str) -> Any:
        values = getattr(sites, name)
        return np.array(values, object if isinstance(values, tuple) else None)[..., facilities.site]

    texts = {"id": by_row("ids"), "name": by_row("names")}
    axes = ("lon", "lat") if instance.geographic and not settings.crs else ("x", "y")
    numbers = dict(zip(axes, _in_own_crs(sites.points, settings)[facilities.site].T, strict=True))
    for field in stored_fields("sites"):
        values = getattr(facilities, field.name) if field.by_size else by_row(field.name)
        if field.is_amount:
            numbers |= zip(field.columns, _as_given(field, values, settings), strict=True)
        else:
            texts[field.name] = values
    return pd.DataFrame(texts | numbers).replace("", None).dropna(axis=1, how="all")


def _as_given(field: Field, values: Floats, settings: Settings) -> Floats:
    """Return a field's numbers, column x row, without what options or defaults did to them.

    A value that was filled in is NaN, and one that a spread widened is one number again, so that
    the options go on having their effect.
    """
    values = np.atleast_2d(values)
    if spread := getattr(settings, f"{field.name}_spread", None):
        ends = np.outer([1 - spread[0] / 100, 1 + spread[1] / 100], values[MODE])
        widened = np.isclose(values[[LOW, HIGH]], np.nan_to_num(ends, nan=np.inf, posinf=np.inf))
        values = np.where(widened.all(axis=0), values[MODE], values)
    option = getattr(settings, field.name) if field.has_option else None
    filled_in = np.isclose(values.T, list(option) if option else field.default).all(axis=1)
    return np.where(filled_in, np.nan, values)


def _in_own_crs(points: Floats, settings: Settings) -> Floats:
    """Return points in the coordinate system in which the scenario's tables are written."""
    crs = (settings.crs or "plane").lower()
    if crs in ("plane", "radians"):
        return np.radians(points) if crs == "radians" else points
    from pyproj import Transformer

    code = f"epsg:{crs}" if re.fullmatch(r"\d+", crs) else crs
    return np.array(Transformer.from_crs(4326, code, always_xy=True).transform(*points.T)).T
