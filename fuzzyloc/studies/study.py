"""A study as immutable plain data: named scenarios, each with its tables, settings and results.

A change makes a new study that shares all the rest with the old one. Tables and results are held
as bytes: `surveys.py` reads the tables, and `results.py` turns the results into objects. The names
of the fields here are the keys of a saved study, so they cannot change.
"""

from __future__ import annotations

import hashlib
import itertools
import re
import secrets
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    SerializationInfo,
    ValidationInfo,
    model_validator,
)

from fuzzyloc.domain.fields import FILE_TABLES, TableName
from fuzzyloc.domain.settings import LABEL_OPTIONS, Settings
from fuzzyloc.errors import InputError
from fuzzyloc.messages import Message, Option

# What can be asked of a scenario: its plan, the alternatives that show what its goal gives up,
# a trade-off over one of three things, or the stress test.
Question = Literal["plan", "alternatives", "corners", "sites", "overload", "stress"]
ANALYSES: tuple[Question, ...] = ("stress", "corners", "sites", "overload")
LONGEST_NAME = 80  # of a study or a scenario, in characters


class Blob:
    """Bytes named by their digest, so that a table shared by many scenarios is stored once."""

    __slots__ = ("data", "digest")

    def __init__(self, data: bytes) -> None:
        self.data = data
        self.digest = hashlib.sha256(data).hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Blob) and other.digest == self.digest

    def __hash__(self) -> int:
        return hash(self.digest)


def file_name(text: str) -> str:
    """Return the text as a file's name on any system: no folder, and no forbidden character."""
    return re.sub(r'[\x00-\x1f<>:"/\\|?*]', "_", text).strip(". ")[-120:] or "file"


def _fetch_blob(value: Any, info: ValidationInfo) -> Blob:
    """Return the blob of a saved digest. Pydantic's context is the function that finds it."""
    if isinstance(value, Blob):
        return value
    if not (info.context and isinstance(value, str) and re.fullmatch("[0-9a-f]{64}", value)):
        raise ValueError("this is no digest")
    return info.context(value)


def _collect_blob(blob: Blob, info: SerializationInfo) -> str:
    """Return the digest to save for a blob. Pydantic's context is a dict that gathers the blobs."""
    if info.context is not None:
        info.context[blob.digest] = blob
    return blob.digest


def _safe_settings(value: Any) -> Settings:
    """Return the value as settings, refusing any that name a server or a file of the host.

    A study may come from a stranger.
    """
    if not isinstance(value, Settings | dict):
        raise ValueError("the settings are no table")
    settings = value if isinstance(value, Settings) else Settings(**value)
    if settings.osrm is not None:
        raise InputError(
            Message.error(
                "study-names-road-server",
                "A study cannot name a road server.",
                "Start fuzzyloc app with {osrm}.",
                osrm=Option("osrm", "URL"),
            )
        )
    # PROJ opens the files that a longer definition names.
    if settings.crs and not re.fullmatch(r"((epsg|esri):)?\d+|plane|radians", settings.crs, re.I):
        raise InputError(
            Message.error(
                "study-crs-is-no-code",
                "{crs}: give a code such as EPSG:25830, or plane, or radians.",
                crs=Option("crs", settings.crs, repr(settings.crs)),
            )
        )
    return settings


def _only_file_tables(tables: dict[TableName, StudyTable]) -> dict[TableName, StudyTable]:
    """Return the tables, refusing a kind that cannot be given as a file."""
    if not tables.keys() <= set(FILE_TABLES):
        raise ValueError("a table is of no kind that a file can be")
    return tables


_SavedBlob = Annotated[Blob, PlainValidator(_fetch_blob), PlainSerializer(_collect_blob)]
_SavedSettings = Annotated[
    Settings, PlainValidator(_safe_settings), PlainSerializer(Settings.given)
]


class _StudyPart(BaseModel):
    """An immutable part of a study, which is checked whenever it is made."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    def replace(self, **changes: Any) -> Self:
        """Return a copy with these fields changed, and checked."""
        return type(self)(**{**dict(self), **changes})


class StudyTable(_StudyPart):
    """A file as it was uploaded, or as the page wrote it after an edit.

    Its name is only a label, and is never opened.
    """

    name: Annotated[str, AfterValidator(file_name)]
    content: _SavedBlob
    edited: bool = False
    from_example: bool = False

    @property
    def stem(self) -> str:
        """The file's name without its ending, short enough to be a study's title."""
        return PurePath(self.name).stem[:LONGEST_NAME]


class Inputs(_StudyPart):
    """All that a result depends on: the tables, the options, and where distances come from."""

    tables: Annotated[dict[TableName, StudyTable], AfterValidator(_only_file_tables)] = {}
    settings: _SavedSettings = Settings()
    # Whether distances come from the host's road server.
    roads: bool = False

    def with_options(self, **options: Any) -> Inputs:
        """Return a copy with these options changed."""
        return self.replace(settings=_safe_settings(self.settings.changed(**options)))

    def with_table(self, kind: TableName, table: StudyTable | None) -> Inputs:
        """Return a copy with another file for one kind of table, or with none."""
        tables = {other: kept for other, kept in self.tables.items() if other != kind}
        return self.replace(tables=tables if table is None else {**tables, kind: table})

    def differences(self, other: Inputs) -> list[str]:
        """Return the names of the tables and options that differ from those of `other`.

        A label changes no result, so it does not count.
        """
        tables = [kind for kind in FILE_TABLES if self.tables.get(kind) != other.tables.get(kind)]
        mine, theirs = self.settings.stated(), other.settings.stated()
        options = [name for name in mine if mine[name] != theirs[name]]
        roads = ["osrm"] if self.roads != other.roads else []
        return [name for name in (*tables, *options, *roads) if name not in LABEL_OPTIONS]


@dataclass(frozen=True)
class HashedInputs:
    """Inputs that can be the key of a cache: they hash and compare by their digest, `key`."""

    inputs: Inputs = field(compare=False)
    key: str

    @staticmethod
    def of(inputs: Inputs) -> HashedInputs:
        """Return the inputs with their digest."""
        return HashedInputs(inputs, hashlib.sha256(inputs.model_dump_json().encode()).hexdigest())


class SavedResult(_StudyPart):
    """The answer to one question, as it is kept in a study.

    Attributes:
        inputs: The scenario's inputs when the question was asked.
        options: The question's own options, such as a stress test's number of samples.
        content: The JSON that `results.encode` wrote.
    """

    inputs: Inputs
    options: dict[str, int | float] = {}
    content: _SavedBlob


class Scenario(_StudyPart):
    """One scenario of a study: its present inputs, and the last answer to each question."""

    id: str = Field(default_factory=lambda: secrets.token_hex(4), pattern="^[0-9a-f]{8}$")
    name: str = Field("Base case", min_length=1, max_length=LONGEST_NAME)
    inputs: Inputs = Inputs()
    results: dict[Question, SavedResult] = {}
    # The plan that the last solve of other inputs replaced.
    earlier: SavedResult | None = None
    # Whether the comparison shows it, in the page and in the report.
    compared: bool = True

    def with_result(self, question: Question, result: SavedResult) -> Scenario:
        """Return a copy with this answer to the question."""
        results, earlier = {**self.results, question: result}, self.earlier
        if question == "plan":
            results.pop("alternatives", None)  # they were measured against the last plan
            last = self.results.get("plan")
            if last and result.inputs.differences(last.inputs):
                earlier = last
        return self.replace(results=results, earlier=earlier)

    def stale(self, question: Question = "plan") -> list[str]:
        """Return the tables and options that have changed since the question was answered."""
        result = self.results.get(question)
        return self.inputs.differences(result.inputs) if result else []

    def answered(self, question: Question = "plan") -> bool:
        """Return whether the question has an answer for the present inputs."""
        return question in self.results and not self.stale(question)


class Study(_StudyPart):
    """A user's scenarios, which are saved, opened and compared together.

    Attributes:
        example: The name of the example whose tables it started from, if any.
        active: The id of the scenario that is being worked on.
        baseline: The id of the scenario that the others are set against.
    """

    title: str = Field(max_length=LONGEST_NAME)
    example: str | None = None
    scenarios: tuple[Scenario, ...] = Field(min_length=1)
    active: str
    baseline: str

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        """Refuse repeated ids or names, and an active or baseline scenario that is not there."""
        ids = {scenario.id for scenario in self.scenarios}
        names = {scenario.name for scenario in self.scenarios}
        if not len(ids) == len(names) == len(self.scenarios):
            raise ValueError("two scenarios have one name")
        if not {self.active, self.baseline} <= ids:
            raise ValueError("a scenario is missing")
        return self

    @staticmethod
    def of(title: str, inputs: Inputs, example: str | None = None) -> Study:
        """Return a study with one scenario, which has these inputs."""
        only = Scenario(inputs=inputs)
        return Study(
            title=title, example=example, scenarios=(only,), active=only.id, baseline=only.id
        )

    def find(self, identifier: str) -> Scenario | None:
        """Return the scenario with this id, if it is still there."""
        return next((scenario for scenario in self.scenarios if scenario.id == identifier), None)

    @property
    def current(self) -> Scenario:
        """The active scenario."""
        return next(scenario for scenario in self.scenarios if scenario.id == self.active)

    @property
    def chosen(self) -> list[Scenario]:
        """The scenarios of the comparison, the baseline first."""
        chosen = (each for each in self.scenarios if each.compared or each.id == self.baseline)
        return sorted(chosen, key=lambda scenario: scenario.id != self.baseline)

    def comparing(self, names: set[str]) -> Study:
        """Return a copy whose comparison shows the scenarios of these names."""
        scenarios = (each.replace(compared=each.name in names) for each in self.scenarios)
        return self.replace(scenarios=tuple(scenarios))

    def updated(self, identifier: str, **changes: Any) -> Study:
        """Return a copy in which one scenario has these fields changed."""
        return self._with_changed(identifier, lambda scenario: scenario.replace(**changes))

    def with_result(self, identifier: str, question: Question, result: SavedResult) -> Study:
        """Return a copy in which one scenario has this answer to the question."""
        return self._with_changed(identifier, lambda each: each.with_result(question, result))

    def added(self, scenario: Scenario, position: int | None = None) -> Study:
        """Return a copy with this scenario as the active one, under a name that no other has."""
        scenarios = list(self.scenarios)
        scenario = scenario.replace(name=self._unused_name(scenario.name))
        scenarios.insert(len(scenarios) if position is None else position, scenario)
        return self.replace(scenarios=tuple(scenarios), active=scenario.id)

    def copied(self, identifier: str) -> Study:
        """Return the study with a copy of one scenario, results and all, as the active one."""
        source = self.find(identifier) or self.current
        name = self._unused_name(f"Scenario {len(self.scenarios) + 1}")
        return self.added(Scenario(name=name, inputs=source.inputs, results=source.results))

    def renamed(self, identifier: str, name: str) -> Study:
        """Return a copy in which one scenario has another name, which must be its own."""
        name = " ".join(name.split())[:LONGEST_NAME]
        if not name:
            raise InputError("A scenario needs a name.")
        if any(other.name == name and other.id != identifier for other in self.scenarios):
            raise InputError(f"Another scenario is called {name}. Choose another name.")
        return self.updated(identifier, name=name)

    def without(self, identifier: str) -> Study:
        """Return a copy without one scenario. Another takes over as active or as baseline."""
        rest = tuple(scenario for scenario in self.scenarios if scenario.id != identifier)
        if not rest:
            raise InputError("A study keeps at least one scenario.")
        return self.replace(
            scenarios=rest,
            active=rest[-1].id if self.active == identifier else self.active,
            baseline=rest[0].id if self.baseline == identifier else self.baseline,
        )

    def _with_changed(self, identifier: str, change: Callable[[Scenario], Scenario]) -> Study:
        """Return a copy with a change made to the scenario of this id, if it is still there."""
        scenarios = (change(each) if each.id == identifier else each for each in self.scenarios)
        return self.replace(scenarios=tuple(scenarios))

    def _unused_name(self, name: str) -> str:
        """Return the name, with a number such as " (2)" after it if a scenario has it already."""
        taken = {scenario.name for scenario in self.scenarios}
        numbered = (f"{name[: LONGEST_NAME - 6]} ({number})" for number in itertools.count(2))
        return next(free for free in itertools.chain([name], numbered) if free not in taken)
