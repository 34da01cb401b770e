"""Scenario files: a study's tables and options, kept together in one TOML file.

Each key is the name of a table or of an option, and paths are relative to the file:

    format = 1
    customers = "customers.csv"
    sites = "sites.csv"
    max_sites = 3
"""

from __future__ import annotations

import os
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import tomli_w

from fuzzyloc.domain.fields import FILE_TABLES, TableName
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.settings import Settings
from fuzzyloc.errors import InputError
from fuzzyloc.inputs.files.upload import Source, decode, fetch
from fuzzyloc.inputs.loading import load
from fuzzyloc.messages import Message

# The version of the file format. Another needs a migration, as users keep these files.
FORMAT = 1


@dataclass(frozen=True)
class ScenarioFile:
    """Where the tables of one scenario are, and its options. No table is read until `load`."""

    customers: Source
    sites: Source | None = None
    costs: Source | None = None
    settings: Settings = field(default_factory=Settings)
    demand: Source | None = None
    sources: Source | None = None
    inbound_costs: Source | None = None

    @property
    def tables(self) -> dict[TableName, Source]:
        """The source of each table that is given, by the name of the table."""
        return {kind: file for kind in FILE_TABLES if (file := getattr(self, kind)) is not None}

    def load(self) -> Instance:
        """Read the tables into an instance, under the scenario's options."""
        tables: dict[str, Any] = {str(kind): file for kind, file in self.tables.items()}
        return load(**tables, settings=self.settings)


def read_scenario(path: str | os.PathLike[str], **options: Any) -> ScenarioFile:
    """Read a scenario file. `options` replace its own, before any of them is checked."""
    path = Path(path)
    keys = _read_keys(path)
    if (version := keys.pop("format", FORMAT)) != FORMAT:
        raise InputError(
            Message.error(
                "scenario-format",
                "{file} has format {version!r}.",
                "Upgrade fuzzyloc to read it.",
                file=path.name,
                version=version,
            )
        )
    tables: dict[str, Any] = {
        table: _table_path(path, table, keys.pop(table, None)) for table in FILE_TABLES
    }
    if tables["customers"] is None:
        raise InputError(
            Message.error(
                "scenario-without-customers",
                "{file} names no customers.",
                'Add customers = "customers.csv".',
                file=path.name,
            )
        )
    if isinstance(keys.get("column"), Mapping):
        keys["column"] = _dotted_keys(keys["column"])
    try:
        settings = Settings(**keys | options)
    except InputError as error:
        raise InputError(*(problem.at(path.name) for problem in error.problems)) from None
    return ScenarioFile(**tables, settings=settings)


def scenario_toml(
    settings: Settings,
    customers: str,
    sites: str | None = None,
    costs: str | None = None,
    **more: str | None,
) -> str:
    """Return the text of a scenario file with these options, given each table's file name."""
    names = {"customers": customers, "sites": sites, "costs": costs, **more}
    tables = {table: name for table, name in names.items() if name is not None}
    options = {
        # `given` has None for an infinite limit, as JSON must. TOML can hold infinity itself.
        name: getattr(settings, name) if value is None else value
        for name, value in settings.given().items()
    }
    return tomli_w.dumps({"format": FORMAT} | tables | options)


def _read_keys(path: Path) -> dict[str, Any]:
    """Parse a TOML file in any encoding and with any line ends. `max-sites` gives `max_sites`."""
    text, _ = decode(fetch(path), None)
    try:
        keys = tomllib.loads("\n".join(re.split(r"\r\n?", text)))
    except tomllib.TOMLDecodeError as error:
        advice = 'Write key = "text" or key = 5.'
        if "\\" in text:
            advice = "Write paths with / in place of \\."
        raise InputError(
            Message.error(
                "bad-toml",
                "{file} is not valid TOML: {why}.",
                advice,
                file=path.name,
                why=str(error),
            )
        ) from None
    return {key.replace("-", "_"): value for key, value in keys.items()}


def _table_path(scenario: Path, key: str, value: object) -> Path | None:
    """Return the path that a table's key gives, from the scenario's folder, or None for no key."""
    if value is None:
        return None
    if not isinstance(value, str) or not value:
        problem = Message.error(
            "table-not-a-path",
            "{key} = {value!r}.",
            'Name a file, such as "{key}.csv".',
            key=key,
            value=value,
        )
        raise InputError(problem.at(scenario.name))
    # A file written on Windows must work elsewhere.
    return scenario.parent / Path(value.replace("\\", "/")).expanduser()


def _dotted_keys(columns: Mapping[str, Any]) -> dict[str, Any]:
    """Restore keys such as `customers.demand`, which TOML reads as a table within a table."""
    flat = {}
    for key, value in columns.items():
        if isinstance(value, Mapping):
            flat.update({f"{key}.{name}": header for name, header in value.items()})
        else:
            flat[key] = value
    return flat
