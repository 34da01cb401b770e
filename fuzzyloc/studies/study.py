"""A study as immutable plain data: named scenarios, each with its tables, settings and results."""

from __future__ import annotations

import itertools
import re
import secrets
from pathlib import PurePath
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    model_validator,
)

from fuzzyloc.domain.fields import FILE_TABLES, TableName
from fuzzyloc.domain.settings import LABEL_OPTIONS, Settings
from fuzzyloc.errors import InputError
from fuzzyloc.studies.saving.blob import Stored

# The plan, what its goal gives up, a trade-off over one of three things, or the stress test.
Question = Literal["plan", "alternatives", "corners", "sites", "overload", "stress"]
ANALYSES: tuple[Question, ...] = ("stress", "corners", "sites", "overload")
LONGEST_NAME = 80


def _harmless(value: Any) -> Settings:
    """A study comes from a stranger, so nothing in it may name a server or a file of the host."""
    settings = value if isinstance(value, Settings) else Settings(**_mapping(value))
    if settings.osrm is not None:
        raise InputError("A study cannot name a road server. Start fuzzyloc app with --osrm URL.")
    # PROJ opens the files that a longer definition names.
    if settings.crs and not re.fullmatch(r"((epsg|esri):)?\d+|plane|radians", settings.crs, re.I):
        raise InputError(
            f"--crs {settings.crs!r}: give a code such as EPSG:25830, or plane, or radians."
        )
    return settings


def _files(tables: dict[TableName, StudyTable]) -> dict[TableName, StudyTable]:
    if not tables.keys() <= set(FILE_TABLES):
        raise ValueError("a table is of no kind that a file can be")
    return tables


def _mapping(value: Any) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise ValueError("the settings are no table")
    return value


def file_name(text: str) -> str:
    """The text as the name of a file on any system: no folder, and no forbidden character."""
    return re.sub(r'[\x00-\x1f<>:"/\\|?*]', "_", text).strip(". ")[-120:] or "file"


class _Plain(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    def replace(self, **changes: Any) -> Self:
        return type(self)(**{**dict(self), **changes})


class StudyTable(_Plain):
    """A file as it was uploaded. Its name is a label, and is never opened."""

    name: Annotated[str, AfterValidator(file_name)]
    content: Stored
    edited: bool = False
    from_example: bool = False

    @property
    def stem(self) -> str:
        return PurePath(self.name).stem[:LONGEST_NAME]


class Inputs(_Plain):
    """All that a result depends on."""

    tables: Annotated[dict[TableName, StudyTable], AfterValidator(_files)] = {}
    settings: Annotated[Settings, PlainValidator(_harmless), PlainSerializer(Settings.given)] = (
        Settings()
    )
    # Whether distances come from the host's road server.
    roads: bool = False

    def with_options(self, **options: Any) -> Inputs:
        return self.replace(settings=_harmless(self.settings.changed(**options)))

    def with_table(self, kind: TableName, table: StudyTable | None) -> Inputs:
        tables = {other: kept for other, kept in self.tables.items() if other != kind}
        return self.replace(tables=tables if table is None else {**tables, kind: table})

    def differences(self, other: Inputs) -> list[str]:
        """The tables and the options that differ. A label changes no result, so it is not one."""
        tables = [kind for kind in FILE_TABLES if self.tables.get(kind) != other.tables.get(kind)]
        mine, theirs = self.settings.stated(), other.settings.stated()
        options = [name for name in mine if mine[name] != theirs[name]]
        roads = ["osrm"] if self.roads != other.roads else []
        return [name for name in (*tables, *options, *roads) if name not in LABEL_OPTIONS]


class Result(_Plain):
    """The answer to a question as JSON, with the inputs and the question's own options."""

    inputs: Inputs
    options: dict[str, int | float] = {}
    content: Stored


class Scenario(_Plain):
    """One scenario of a study."""

    id: str = Field(default_factory=lambda: secrets.token_hex(4), pattern="^[0-9a-f]{8}$")
    name: str = Field("Base case", min_length=1, max_length=LONGEST_NAME)
    inputs: Inputs = Inputs()
    results: dict[Question, Result] = {}
    # The plan that the last solve replaced.
    earlier: Result | None = None
    # Whether the comparison shows it, in the page and in the report.
    compared: bool = True

    def with_result(self, question: Question, result: Result) -> Scenario:
        last, earlier = self.results.get("plan"), self.earlier
        if question == "plan" and last and result.inputs.differences(last.inputs):
            earlier = last
        results = {**self.results, question: result}
        if question == "plan":
            results.pop("alternatives", None)  # they were measured against the last one
        return self.replace(results=results, earlier=earlier)

    def stale(self, question: Question = "plan") -> list[str]:
        """What has changed since the question was answered."""
        result = self.results.get(question)
        return self.inputs.differences(result.inputs) if result else []

    def answered(self, question: Question = "plan") -> bool:
        return question in self.results and not self.stale(question)


class Study(_Plain):
    title: str = Field(max_length=LONGEST_NAME)
    # The example whose tables it started from.
    example: str | None = None
    scenarios: tuple[Scenario, ...] = Field(min_length=1)
    active: str
    baseline: str

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        ids, names = {v.id for v in self.scenarios}, {v.name for v in self.scenarios}
        if not len(ids) == len(names) == len(self.scenarios):
            raise ValueError("two scenarios have one name")
        if not {self.active, self.baseline} <= ids:
            raise ValueError("a scenario is missing")
        return self

    @staticmethod
    def of(title: str, inputs: Inputs, example: str | None = None) -> Study:
        only = Scenario(inputs=inputs)
        return Study(
            title=title,
            example=example,
            scenarios=(only,),
            active=only.id,
            baseline=only.id,
        )

    def find(self, identifier: str) -> Scenario | None:
        return next((variant for variant in self.scenarios if variant.id == identifier), None)

    @property
    def current(self) -> Scenario:
        return next(variant for variant in self.scenarios if variant.id == self.active)

    @property
    def chosen(self) -> list[Scenario]:
        """The scenarios of the comparison, the baseline first."""
        chosen = (v for v in self.scenarios if v.compared or v.id == self.baseline)
        return sorted(chosen, key=lambda variant: variant.id != self.baseline)

    def comparing(self, names: set[str]) -> Study:
        scenarios = (v.replace(compared=v.name in names) for v in self.scenarios)
        return self.replace(scenarios=tuple(scenarios))

    def updated(self, identifier: str, **changes: Any) -> Study:
        scenarios = (v.replace(**changes) if v.id == identifier else v for v in self.scenarios)
        return self.replace(scenarios=tuple(scenarios))

    def with_result(self, identifier: str, question: Question, result: Result) -> Study:
        now = (v.with_result(question, result) if v.id == identifier else v for v in self.scenarios)
        return self.replace(scenarios=tuple(now))

    def added(self, variant: Scenario, position: int | None = None) -> Study:
        """With this scenario as the active one, under a name that no other has."""
        scenarios = list(self.scenarios)
        variant = variant.replace(name=self._free(variant.name))
        scenarios.insert(len(scenarios) if position is None else position, variant)
        return self.replace(scenarios=tuple(scenarios), active=variant.id)

    def copied(self, identifier: str) -> Study:
        source = self.find(identifier) or self.current
        name = self._free(f"Scenario {len(self.scenarios) + 1}")
        return self.added(Scenario(name=name, inputs=source.inputs, results=source.results))

    def renamed(self, identifier: str, name: str) -> Study:
        name = " ".join(name.split())[:LONGEST_NAME]
        if not name:
            raise InputError("A scenario needs a name.")
        if any(variant.name == name and variant.id != identifier for variant in self.scenarios):
            raise InputError(f"Another scenario is called {name}. Choose another name.")
        return self.updated(identifier, name=name)

    def without(self, identifier: str) -> Study:
        rest = tuple(variant for variant in self.scenarios if variant.id != identifier)
        if not rest:
            raise InputError("A study keeps at least one scenario.")
        return self.replace(
            scenarios=rest,
            active=rest[-1].id if self.active == identifier else self.active,
            baseline=rest[0].id if self.baseline == identifier else self.baseline,
        )

    def _free(self, name: str) -> str:
        taken = {variant.name for variant in self.scenarios}
        numbered = (f"{name[: LONGEST_NAME - 6]} ({n})" for n in itertools.count(2))
        return next(free for free in itertools.chain([name], numbered) if free not in taken)
