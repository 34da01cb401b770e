"""The sites as they were read, written out as a table that the page can change."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.fields import case_columns
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.settings import Settings
from fuzzyloc.fuzzy.triangular import HIGH, LOW, MODE
from fuzzyloc.inputs.preview import Reading
from fuzzyloc.studies.data import surveys, uploaded
from fuzzyloc.studies.saving.blob import Blob
from fuzzyloc.studies.study import Inputs, StudyTable


def site_reading(inputs: Inputs) -> Reading:
    survey = surveys.around(inputs, "sites")
    return Reading() if survey.problems else survey.readings.get("sites", Reading())


def as_written(points: Floats, settings: Settings) -> Floats:
    """In the scenario's coordinate system."""
    crs = (settings.crs or "plane").lower()
    if crs in ("plane", "radians"):
        return np.radians(points) if crs == "radians" else points
    from pyproj import Transformer

    code = f"epsg:{crs}" if re.fullmatch(r"\d+", crs) else crs
    return np.array(Transformer.from_crs(4326, code, always_xy=True).transform(*points.T)).T


def changeable(inputs: Inputs, instance: Instance) -> Iterator[Inputs]:
    """The tables as they are and then, for a change that those cannot take, with plain sites."""
    yield inputs
    yield _with_plain_sites(inputs, instance)


def _with_plain_sites(inputs: Inputs, instance: Instance) -> Inputs:
    """With the sites as they were read, in a table of our own headers."""
    sites, built, settings = instance.sites, instance.sites.facilities, inputs.settings
    row = built.site
    axes = ("lon", "lat") if instance.geographic and not settings.crs else ("x", "y")
    numbers = dict(zip(axes, as_written(sites.points, settings)[row].T, strict=True))
    amounts = {"capacity": built.capacity, "setup_cost": built.setup_cost}
    amounts |= {name: getattr(sites, name)[:, row] for name in ("handling_cost", "closing_cost")}
    for name, values in amounts.items():
        numbers |= zip(case_columns(name), _own(name, values, settings), strict=True)
    numbers["min_load"] = np.where(built.min_load > 0, built.min_load, np.nan)
    texts = {"id": sites.ids, "name": sites.names, "status": sites.status, "group": sites.group}
    frame = pd.DataFrame({field: np.array(cells, object)[row] for field, cells in texts.items()})
    frame = frame.assign(size=built.size, **numbers).replace("", None).dropna(axis=1, how="all")
    table = StudyTable(
        name="sites.csv", content=Blob(frame.to_csv(index=False).encode("utf-8-sig"))
    )
    plain = uploaded.replaced(inputs.with_options(candidates=None), "sites", None)
    return uploaded.with_sheet(
        plain.with_table("sites", table.replace(edited=True)), "", "sites", None
    )


def _own(name: str, values: Floats, settings: Settings) -> Floats:
    """Blank where an option filled it in, so that the option goes on doing so."""
    values = values.copy()
    if spread := getattr(settings, f"{name}_spread", None):
        ends = np.outer([1 - spread[0] / 100, 1 + spread[1] / 100], values[MODE])
        widened = np.isclose(values[[LOW, HIGH]], np.nan_to_num(ends, nan=np.inf, posinf=np.inf))
        values = np.where(widened.all(axis=0), values[MODE], values)
    given = getattr(settings, name, None) or [np.inf if name == "capacity" else 0.0] * 3
    return np.where(np.isclose(values.T, list(given)).all(axis=1), np.nan, values)
