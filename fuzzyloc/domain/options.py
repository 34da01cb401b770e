"""How an option is declared and read, whether it comes as a flag's text or as a Python value."""

from __future__ import annotations

import difflib
from collections.abc import Mapping
from typing import Annotated, Any, Self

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


def option(default: Any, label: str, help: str, metavar: str = "", **limits: Any) -> Any:
    """Declare an option: its label in the page, its line of help, and its flag's placeholder."""
    extra: dict[str, Any] = {"metavar": metavar}
    return Field(default, title=label, description=help, json_schema_extra=extra, **limits)


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def split_commas(value: Any) -> Any:
    return [part.strip() for part in value.split(",")] if isinstance(value, str) else value


def _triangle(value: Any) -> Triangular:
    try:
        parts = split_commas(value)
        triangle = Triangular.of([float(p) for p in parts] if isinstance(parts, list) else parts)
    except (TypeError, ValueError):
        raise ValueError("give one number, or three as low,mode,high in rising order") from None
    if triangle.low < 0:
        raise ValueError("it cannot be negative")
    return triangle


def _spread(value: Any) -> Any:
    parts = split_commas(value.replace("%", "") if isinstance(value, str) else value)
    parts = list(parts) if isinstance(parts, list | tuple) else [parts]
    if len(parts) not in (1, 2):
        raise ValueError("give the percent below and the percent above, such as 10,25")
    return parts[0], parts[-1]


def _ids(value: Any) -> Any:
    return [str(item) for item in ([value] if isinstance(value, str | int) else value)]


Triangle = Annotated[Triangular, PlainValidator(_triangle), PlainSerializer(list)]
Spread = Annotated[
    tuple[Annotated[float, Field(ge=0, le=100)], NonNegativeFloat], BeforeValidator(_spread)
]
Ids = Annotated[tuple[str, ...], BeforeValidator(_ids)]


class Options(BaseModel):
    """An immutable set of options whose faults are `InputError`s in the user's words."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    def __init__(self, **options: Any) -> None:
        try:
            super().__init__(**options)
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
    def _problem(cls, fault: Mapping[str, Any], options: Mapping[str, Any]) -> str:
        message = str(fault["msg"]).removeprefix("Value error, ").rstrip(".")
        if not fault["loc"]:
            return f"{message}."
        name = str(fault["loc"][0])
        if fault["type"] == "extra_forbidden":
            close = difflib.get_close_matches(name, cls.model_fields, n=1)
            hint = f"Did you mean {close[0]}?" if close else "See fuzzyloc solve --help."
            return f"There is no option {name!r}. {hint}"
        message = message.replace("Input should", "it should")
        return f"{flag(name)} {options.get(name)!r}: {message}."
