"""From a scenario's stored tables to an instance, and from an example to stored tables."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache
from pathlib import Path

import numpy as np

from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.settings import LOAD_OPTIONS, Settings
from fuzzyloc.errors import InputError
from fuzzyloc.inputs import Upload, load
from fuzzyloc.inputs.examples import EXAMPLES, example
from fuzzyloc.studies.saving.blob import Blob
from fuzzyloc.studies.study import TABLE_KINDS, Inputs, Study, Table

OPENING_EXAMPLE = next(iter(EXAMPLES))


@dataclass(frozen=True)
class Keyed:
    """Inputs as the key of a cache."""

    inputs: Inputs = field(compare=False)
    key: str

    @staticmethod
    def of(inputs: Inputs) -> Keyed:
        return Keyed(inputs, hashlib.sha256(inputs.model_dump_json().encode()).hexdigest())


def upload(table: Table) -> Upload:
    return Upload(table.name, table.content.data)


def settings(inputs: Inputs, osrm: str | None) -> Settings:
    """The scenario's settings, with the host's road server if the scenario asks for roads."""
    return inputs.settings.changed(osrm=osrm) if inputs.roads else inputs.settings


def instance(inputs: Inputs, osrm: str | None = None) -> Instance:
    if "customers" not in inputs.tables:
        raise InputError("There are no customers yet. Upload a table of them.")
    if inputs.roads and osrm is None:
        raise InputError(
            "This scenario uses road distances, and this page has no road server. "
            "Switch them off, or start fuzzyloc app with a server's URL."
        )
    files = {kind: upload(table) for kind, table in inputs.tables.items()}
    options = settings(inputs, osrm)
    return load(files["customers"], files.get("sites"), files.get("costs"), settings=options)


def outline(inputs: Inputs) -> tuple[Instance | None, tuple[str, ...]]:
    """The customers and the sites, with no true distances, or what keeps them from loading."""
    return _outline(loading(inputs))


def loading(inputs: Inputs) -> Keyed:
    """Only what shapes the customers and the sites, so that no other change reads them again."""
    given = inputs.settings.given()
    options = {name: given[name] for name in given if name in LOAD_OPTIONS - {"rate"}}
    return Keyed.of(Inputs(tables=inputs.tables, settings=Settings(**options)))


@lru_cache(maxsize=16)
def _outline(keyed: Keyed) -> tuple[Instance | None, tuple[str, ...]]:
    try:
        loaded = instance(keyed.inputs)
    except InputError as error:
        return None, error.problems
    return replace(loaded, distance=np.broadcast_to(0.0, loaded.distance.shape)), ()


@cache
def example_inputs(name: str) -> Inputs:
    scenario = example(name)
    paths = {kind: getattr(scenario, kind) for kind in TABLE_KINDS}
    tables = {
        kind: Table(name=path.name, content=Blob(path.read_bytes()), from_example=True)
        for kind, path in paths.items()
        if isinstance(path, Path)
    }
    return Inputs(tables=tables, settings=scenario.settings)


def example_study(name: str) -> Study:
    return Study.of(EXAMPLES[name].title, example_inputs(name), example=name)


def is_example(study: Study) -> bool:
    """A saved study may name an example that this version no longer has."""
    return study.example in EXAMPLES


def holds_no_work(study: Study) -> bool:
    """Whether it is empty, or an example that was only looked at."""
    scenarios = [variant.inputs for variant in study.scenarios]
    if is_example(study):
        return scenarios == [example_inputs(str(study.example))]
    return not any(inputs.tables for inputs in scenarios)
