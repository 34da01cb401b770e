"""A flag for each option of `Settings`, which also checks the values and words the faults."""

import functools
import inspect
from collections.abc import Callable, Collection
from typing import Annotated, Any, Literal, get_args, get_origin

import typer

from fuzzyloc.domain.options import flag
from fuzzyloc.domain.settings import Settings

Command = Callable[..., None]

# Each heading of the help runs from the named option to the next heading.
_HEADINGS = {
    "column": "Reading files",
    "rate": "Filling in the data",
    "objective": "The question",
    "max_sites": "Limits and what-ifs",
    "solver": "The search",
    "demand_unit": "Labels",
}


def settings_flags(
    *, only: Collection[str] | None = None, without: Collection[str] = ()
) -> Callable[[Command], Command]:
    """Give a command the flags. Its `**flags` then holds just those that were typed."""
    parameters, heading = [], None
    for name in Settings.model_fields:
        heading = _HEADINGS.get(name, heading)
        if name not in without and (only is None or name in only):
            parameters.append(_parameter(name, heading))
    names = {parameter.name for parameter in parameters}

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def flagged(**arguments: Any) -> None:
            command(**{k: v for k, v in arguments.items() if v is not None or k not in names})

        declared = inspect.signature(command, eval_str=True).parameters.values()
        every = [*(p for p in declared if p.kind is not p.VAR_KEYWORD), *parameters]
        vars(flagged)["__signature__"] = inspect.Signature(every)
        flagged.__annotations__ = {parameter.name: parameter.annotation for parameter in every}
        return flagged

    return decorate


def _parameter(name: str, heading: str | None) -> inspect.Parameter:
    field = Settings.model_fields[name]
    extra = field.json_schema_extra
    metavar = str(extra["metavar"]) if isinstance(extra, dict) else ""
    declaration, help = flag(name), str(field.description)
    kind: Any = str | None
    if field.annotation in (bool, bool | None):
        # The negative lets a flag switch off what a scenario file has switched on.
        declaration, kind = f"{flag(name)}/{flag(f'no_{name}')}", bool | None
    elif field.default in ({}, ()):
        help, kind = f"{help} Repeatable.", list[str] | None
    elif get_origin(field.annotation) is Literal and not metavar:
        choices = get_args(field.annotation)
        metavar = "|".join(choices) if len(choices) <= 3 else "NAME"
    if field.default:
        help += f" Default: {_as_typed(field.default)}."
    option = typer.Option(
        declaration,
        help=help,
        metavar=metavar or None,
        rich_help_panel=heading,
    )
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind, option]
    )


def _as_typed(value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, int | float):
        return f"{value:g}"
    return ",".join(dict.fromkeys(map(_as_typed, value)))
