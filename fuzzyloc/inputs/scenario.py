"""A scenario: its tables and the options, and the TOML file that holds them."""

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
from fuzzyloc.inputs.files.text.decoding import decode
from fuzzyloc.inputs.files.upload import Source, fetch
from fuzzyloc.inputs.loading import load

FORMAT = 1


@dataclass(frozen=True)
class ScenarioFile:
    customers: Source
    sites: Source | None = None
    costs: Source | None = None
    settings: Settings = field(default_factory=Settings)
    demand: Source | None = None
    sources: Source | None = None
    inbound_costs: Source | None = None

    @property
    def tables(self) -> dict[TableName, Source]:
        """Those that are given as files."""
        return {kind: file for kind in FILE_TABLES if (file := getattr(self, kind)) is not None}

    def load(self) -> Instance:
        tables: dict[str, Any] = {str(kind): file for kind, file in self.tables.items()}
        return load(**tables, settings=self.settings)


def read_scenario(path: str | os.PathLike[str], **options: Any) -> ScenarioFile:
    """Read a scenario file. `options` are laid over its own before any is checked."""
    path = Path(path)
    keys = _keys(path)
    if (version := keys.pop("format", FORMAT)) != FORMAT:
        raise InputError(f"{path.name} has format {version!r}. Upgrade fuzzyloc to read it.")
    tables: dict[str, Any] = {k: _table(path, k, keys.pop(k, None)) for k in FILE_TABLES}
    if tables["customers"] is None:
        raise InputError(f'{path.name} names no customers. Add customers = "customers.csv".')
    if isinstance(keys.get("column"), Mapping):
        keys["column"] = _flat(keys["column"])
    try:
        settings = Settings(**keys | options)
    except InputError as error:
        raise InputError(*(f"{path.name}: {problem}" for problem in error.problems)) from None
    return ScenarioFile(**tables, settings=settings)


def scenario_toml(
    settings: Settings,
    customers: str,
    sites: str | None = None,
    costs: str | None = None,
    **more: str | None,
) -> str:
    """The text of a scenario file whose tables have these names beside it."""
    names = {"customers": customers, "sites": sites, "costs": costs, **more}
    tables = {table: name for table, name in names.items() if name is not None}
    options = {
        # JSON has no infinite time limit, and TOML does.
        name: getattr(settings, name) if value is None else value
        for name, value in settings.given().items()
    }
    return tomli_w.dumps({"format": FORMAT} | tables | options)


def _keys(path: Path) -> dict[str, Any]:
    text, _ = decode(fetch(path), None)
    try:
        keys = tomllib.loads("\n".join(re.split(r"\r\n?", text)))
    except tomllib.TOMLDecodeError as error:
        way = (
            "Write paths with / in place of \\" if "\\" in text else 'Write key = "text" or key = 5'
        )
        raise InputError(f"{path.name} is not valid TOML: {error}. {way}.") from None
    return {key.replace("-", "_"): value for key, value in keys.items()}


def _table(scenario: Path, key: str, value: object) -> Path | None:
    if value is None:
        return None
    if not isinstance(value, str) or not value:
        raise InputError(f'{scenario.name}: {key} = {value!r}. Name a file, such as "{key}.csv".')
    # A file written on Windows must work elsewhere.
    return scenario.parent / Path(value.replace("\\", "/")).expanduser()


def _flat(columns: Mapping[str, Any]) -> dict[str, Any]:
    """TOML reads the bare key `customers.demand` as a table within a table."""
    flat = {}
    for key, value in columns.items():
        if isinstance(value, Mapping):
            flat.update({f"{key}.{name}": header for name, header in value.items()})
        else:
            flat[key] = value
    return flat
