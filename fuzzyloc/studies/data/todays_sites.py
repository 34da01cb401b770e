"""Today's sites as the planner names them, written into the site table."""

from __future__ import annotations

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from fuzzyloc.domain.instance import Instance, Sites
from fuzzyloc.errors import InputError
from fuzzyloc.geography.nearest import nearest_towns
from fuzzyloc.inputs import Upload
from fuzzyloc.inputs.preview import read_table
from fuzzyloc.studies.data import editing, new_site, surveys, uploaded
from fuzzyloc.studies.data.plain_sites import changeable, site_reading
from fuzzyloc.studies.study import Inputs

_HEADER = "Open today"
_BY_HAND = "Today's sites could not be marked. Add the column “Open today” to the site table."


def marked(inputs: Inputs, wanted: Iterable[str]) -> tuple[Inputs, list[str]]:
    """Each of `wanted` is a site's id, or a town or postcode. A site is added there, and told."""
    ids, told = set(), []
    for words in wanted:
        instance = _instance(inputs)
        if words not in instance.sites.ids:
            inputs, added = new_site.added(inputs, *_found(words, instance), words)
            told.append(added)
        ids.add(words if words in instance.sites.ids else _instance(inputs).sites.ids[-1])
    instance = _instance(inputs)
    for source in changeable(inputs, instance):
        if changed := _with_marks(source, ids):
            sites = site_reading(changed).places
            if isinstance(sites, Sites) and ids <= set(np.array(sites.ids)[sites.open_today]):
                return changed, told
    raise InputError(_BY_HAND)


def _instance(inputs: Inputs) -> Instance:
    survey = surveys.survey(inputs)
    if survey.instance is None:
        raise InputError(*survey.problems)
    return survey.instance


def _found(words: str, instance: Instance) -> tuple[float, float]:
    """It must be one place, in one of the countries that the study is in."""
    points = instance.customers.points
    points = points[np.isfinite(points).all(axis=1)]
    found: list[list[float]] = []
    if instance.geographic and len(points):
        towns = nearest_towns(points[:: len(points) // 50 + 1])
        field = "postcode" if re.search(r"\d", words) and "," not in words else "town"
        for country in {town.country for town in towns}:
            row = pd.DataFrame({field: [words], "country": [country]}).to_csv(index=False)
            reading = read_table(Upload("place.csv", row.encode()), "sites")
            found += [] if reading.problems else reading.points.tolist()
    if len(found) != 1:
        raise InputError(
            f"“{words}” is none of the sites, and no single town or postcode. Choose from the "
            "list, add the region after a comma, or upload a table of sites."
        )
    return found[0][0], found[0][1]


def _with_marks(inputs: Inputs, ids: set[str]) -> Inputs | None:
    """None unless there is a site table with ids, which the page can write."""
    reading = site_reading(inputs)
    if "id" not in reading.columns:
        return None
    cells, header = reading.cells(), reading.columns.get("existing", _HEADER)
    cells[header] = np.where(cells[reading.columns["id"]].isin(ids), "yes", "no")
    try:
        return uploaded.with_column(
            editing.edited(inputs, "sites", cells), "sites", "existing", header
        )
    except InputError:
        return None
