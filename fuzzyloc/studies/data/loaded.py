"""From a scenario's stored tables to an instance, and from an example to stored tables."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, field
from typing import Any

from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.settings import LOAD_OPTIONS, Settings
from fuzzyloc.errors import InputError
from fuzzyloc.inputs import Upload
from fuzzyloc.inputs.scenario import ScenarioFile
from fuzzyloc.studies.study import Inputs, StudyTable


@dataclass(frozen=True)
class Keyed:
    """Inputs as the key of a cache."""

    inputs: Inputs = field(compare=False)
    key: str

    @staticmethod
    def of(inputs: Inputs) -> Keyed:
        return Keyed(inputs, hashlib.sha256(inputs.model_dump_json().encode()).hexdigest())


def upload(table: StudyTable) -> Upload:
    return Upload(table.name, table.content.data)


def settings(inputs: Inputs, osrm: str | None) -> Settings:
    """The scenario's settings, with the host's road server if the scenario asks for roads."""
    return inputs.settings.changed(osrm=osrm) if inputs.roads else inputs.settings


def scenario(inputs: Inputs, osrm: str | None = None) -> ScenarioFile:
    if "customers" not in inputs.tables:
        raise InputError("There are no customers yet. Upload a table of them.")
    if inputs.roads and osrm is None:
        raise InputError(
            "This scenario uses road distances, and this page has no road server. "
            "Switch them off, or start fuzzyloc app with a server's URL."
        )
    files: dict[str, Any] = {kind: upload(table) for kind, table in inputs.tables.items()}
    return ScenarioFile(**files, settings=settings(inputs, osrm))


def instance(inputs: Inputs, osrm: str | None = None) -> Instance:
    return scenario(inputs, osrm).load()


def loading(inputs: Inputs) -> Keyed:
    """Only what shapes the customers and the sites, so that no other change reads them again."""
    given = inputs.settings.given()
    options = {name: given[name] for name in given if name in LOAD_OPTIONS - {"rate"}}
    return Keyed.of(Inputs(tables=inputs.tables, settings=Settings(**options)))
