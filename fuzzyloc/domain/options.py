"""How an option is declared and read, whether it comes as a flag's text or as a Python value."""

from __future__ import annotations

import difflib
import math
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from enum import StrEnum
from typing import Annotated, Any, ClassVar, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    NonNegativeFloat,
    PlainSerializer,
    PlainValidator,
    ValidationError,
)

from fuzzyloc.errors import InputError
from fuzzyloc.fuzzy.triangular import Triangular
from fuzzyloc.messages import Message, Option, encodable


class Group(StrEnum):
    """The kinds of option, in the order and under the headings of `--help`."""

    READING = "Reading files"
    DATA = "Filling in the data"
    QUESTION = "The question"
    RULES = "Rules and what-ifs"
    SEARCH = "The search"
    LABELS = "Labels"


def option(
    default: Any,
    label: str,
    help: str,
    metavar: str = "",
    *,
    group: Group | None = None,
    **limits: Any,
) -> Any:
    """Declare an option as a field of an `Options` class.

    Args:
        default: Its value when it is not given.
        label: The name of its control in the page.
        help: Its line of help.
        metavar: The placeholder after its flag.
        group: The kind of option that it is.
        limits: Pydantic's bounds on the value, such as `ge=0`.
    """
    extra: dict[str, Any] = {"metavar": metavar, "group": group}
    return Field(default, title=label, description=help, json_schema_extra=extra, **limits)


def split_commas(value: Any) -> Any:
    """The parts of a text such as "1,2,3". Anything else is returned as it is."""
    return [part.strip() for part in value.split(",")] if isinstance(value, str) else value


def _triangle(value: Any) -> Triangular:
    """Read an option's one number, or its low, most likely and high, as a triangle."""
    try:
        parts = split_commas(value)
        triangle = Triangular.of([float(p) for p in parts] if isinstance(parts, list) else parts)
    except (TypeError, ValueError):
        raise ValueError("give one number, or three as low,mode,high in rising order") from None
    if triangle.low < 0:
        raise ValueError("it cannot be negative")
    return triangle


def _spread(value: Any) -> Any:
    """The percent below and the percent above. One number stands for both."""
    parts = split_commas(value.replace("%", "") if isinstance(value, str) else value)
    parts = list(parts) if isinstance(parts, list | tuple) else [parts]
    if len(parts) not in (1, 2):
        raise ValueError("give the percent below and the percent above, such as 10,25")
    return parts[0], parts[-1]


def _ids(value: Any) -> list[str]:
    """One id or several, as a list of texts."""
    return [str(item) for item in ([value] if isinstance(value, str | int) else value)]


def _texts(value: Any) -> list[str]:
    """One text or several, as a list, without spaces at their ends."""
    return [str(item).strip() for item in ([value] if isinstance(value, str) else value)]


def service_level(text: str) -> tuple[float, float, bool]:
    """Read `90@200` as the percent, the limit, and whether the limit is in minutes."""
    parts = re.fullmatch(r"([\d.]+)\s*%?\s*@\s*([\d.]+(?:e\+?\d+)?)\s*(min)?", text.lower())
    with suppress(ValueError):
        if parts and float(parts[1]) <= 100 and math.isfinite(float(parts[2])):
            return float(parts[1]), float(parts[2]), bool(parts[3])
    raise ValueError(
        "write a percent up to 100 and a limit, as in 90@200 or 90@120min. A distance takes no unit"
    )


def group_limit(text: str) -> tuple[str, int, int | None]:
    """Read `north=1,3` as the group and its least and most open sites. Either may be left out."""
    parts = re.fullmatch(r"(.*\S)\s*=\s*(\d{0,9})\s*,\s*(\d{0,9})", text)
    if not parts or (parts[3] and int(parts[2] or 0) > int(parts[3])):
        raise ValueError("write GROUP=MIN,MAX with the smaller number first, as in north=1,3")
    return parts[1], int(parts[2] or 0), int(parts[3]) if parts[3] else None


def _service_levels(value: Any) -> list[str]:
    """Service levels as texts, each checked."""
    for text in (texts := _texts(value)):
        service_level(text)
    return texts


def _group_limits(value: Any) -> list[str]:
    """Group limits as texts, each checked. Python may give them as {group: (least, most)}."""
    if isinstance(value, Mapping):
        pairs = {group: split_commas(pair) for group, pair in value.items()}
        value = [
            f"{group}={','.join('' if n is None else str(n) for n in pair)}"
            for group, pair in pairs.items()
        ]
    for text in (texts := _texts(value)):
        group_limit(text)
    return texts


def _sheets(value: Any) -> Any:
    """One choice of sheet as a text, or several as a list. Python may give {table: sheet}."""
    if isinstance(value, Mapping):
        value = [f"{table}={name or ''}" for table, name in value.items()]
    if isinstance(value, list | tuple) and len(value) < 2:
        return value[0] if value else None
    return value


def _listed(read: Callable[[Any], list[str]]) -> BeforeValidator:
    """A validator from a reader of lists, which refuses what is neither a text nor a list."""

    def checked(value: Any) -> list[str]:
        try:
            return read(value)
        except TypeError:
            raise ValueError("give a text, or a list of texts") from None

    return BeforeValidator(checked)


ServiceLevels = Annotated[tuple[str, ...], _listed(_service_levels)]
GroupLimits = Annotated[tuple[str, ...], _listed(_group_limits)]
Sheets = Annotated[str | tuple[str, ...] | None, BeforeValidator(_sheets)]
Triangle = Annotated[Triangular, PlainValidator(_triangle), PlainSerializer(list)]
Spread = Annotated[
    tuple[Annotated[float, Field(ge=0, le=100)], NonNegativeFloat], BeforeValidator(_spread)
]
Ids = Annotated[tuple[str, ...], _listed(_ids)]


def _mended(value: Any) -> Any:
    """The value with lone surrogates spelled out, so that it matches an instance's names."""
    if type(value) in (list, tuple):
        return type(value)(map(_mended, value))
    return encodable(value) if isinstance(value, str) else value


class Options(BaseModel):
    """An immutable set of options whose faults are `InputError`s in the user's words."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
    # The tables that are named beside the options, and that a mistyped one may have meant.
    companions: ClassVar[tuple[str, ...]] = ()

    def __init__(self, **options: Any) -> None:
        try:
            super().__init__(**{name: _mended(value) for name, value in options.items()})
        except ValidationError as error:
            problems = (self._problem(fault, options) for fault in error.errors())
            raise InputError(*dict.fromkeys(problems)) from None

    def changed(self, **options: Any) -> Self:
        """A copy with these options changed, and checked."""
        return type(self)(**{**self.given(), **options})

    def given(self) -> dict[str, Any]:
        """The options that differ from their defaults, as plain data for JSON or TOML."""
        return self.model_dump(mode="json", exclude_defaults=True)

    @classmethod
    def in_group(cls, *groups: Group) -> tuple[str, ...]:
        """The names of the options in these groups, in the order of their declaration."""
        return tuple(
            name
            for name, field in cls.model_fields.items()
            if isinstance(extra := field.json_schema_extra, dict) and extra["group"] in groups
        )

    @classmethod
    def _problem(cls, fault: Mapping[str, Any], options: Mapping[str, Any]) -> Message:
        """One of Pydantic's faults as a message that names the option, the value and a way out."""
        if isinstance(cause := fault.get("ctx", {}).get("error"), InputError) and not fault["loc"]:
            return cause.problems[0]  # from a check of several options together
        why = str(fault["msg"]).removeprefix("Value error, ").rstrip(".")
        if not fault["loc"]:
            return Message.error("bad-options", "{why}.", why=why)
        name = str(fault["loc"][0])
        if name in cls.companions:
            finding = "{name} is a table, not an option."
            return Message.error("table-as-option", finding, "Give it to fuzzyloc.load.", name=name)
        if fault["type"] == "extra_forbidden":
            close = difflib.get_close_matches(name, [*cls.model_fields, *cls.companions], 1, 0.7)
            return Message.error(
                "no-such-option",
                "There is no option {name!r}.",
                "Did you mean {close}?" if close else "See fuzzyloc solve --help.",
                name=name,
                close="".join(close),
            )
        given = options.get(name)
        given = given[0] if isinstance(given, list) and len(given) == 1 else given
        has_marks = isinstance(given, str) and re.fullmatch(r"\d{1,3}([ ,.']\d{3})+", given)
        return Message.error(
            "bad-option-value",
            "{option}: {why}.",
            "With no mark for thousands it is {digits}." if has_marks else "",
            option=Option(name, str(given), repr(given)),
            why=why.replace("Input should", "it should").partition(", unable to parse")[0],
            digits=re.sub("[^0-9]", "", str(given)) if has_marks else "",
        )
