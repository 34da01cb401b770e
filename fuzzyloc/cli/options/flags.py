"""A flag for each option of `Settings`, which also checks the values and words the faults."""

import functools
import inspect
from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

import typer

from fuzzyloc.cli.options import help
from fuzzyloc.domain.settings import Settings
from fuzzyloc.messages import flag

Command = Callable[..., None]

# Each heading of the help runs from the named option to the next heading.
_HEADINGS = {
    "column": help.READING,
    "rate": help.DATA,
    "objective": help.QUESTION,
    "max_sites": help.RULES,
    "solver": help.SEARCH,
    "demand_unit": help.LABELS,
}
MORE_TABLES = {
    "costs": "Your own cost, distance or time for each lane.",
    "demand": "Demand in a table of its own, joined to the customers by id or name.",
    "sources": "The plants or ports that feed the sites.",
    "inbound_costs": "Your own cost for each lane from a source to a site.",
}
_COMMON = ("objective", "max_sites", "max_distance", "rate", "capacity", "setup_cost", "today")


def settings_flags(
    *, only: Collection[str] | None = None, common: Sequence[str] = _COMMON, with_input: bool = True
) -> Callable[[Command], Command]:
    """Give a command the flags. Its `**flags` then holds just those that were typed."""
    headings, heading = dict.fromkeys(common, help.COMMON), help.COMMON
    for name in Settings.model_fields:
        heading = _HEADINGS.get(name, heading)
        headings.setdefault(name, heading)
    parameters = [_parameter(*item) for item in headings.items() if only is None or item[0] in only]
    parameters += _input_parameters() if with_input else []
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


def _input_parameters() -> list[inspect.Parameter]:
    example = typer.Option(
        "--example", metavar="NAME", help="A built-in example, such as spain-depots."
    )
    parameters = [_keyword("example", str | None, example)]
    for name, about in MORE_TABLES.items():
        option = typer.Option(flag(name), metavar="FILE", help=about, rich_help_panel=help.TABLES)
        parameters.append(_keyword(name, Path | None, option))
    return parameters


def _parameter(name: str, heading: str) -> inspect.Parameter:
    field = Settings.model_fields[name]
    extra = field.json_schema_extra
    metavar = str(extra["metavar"]) if isinstance(extra, dict) else ""
    declaration, about = flag(name), str(field.description)
    kind: Any = str | None
    if field.annotation in (bool, bool | None):
        # The negative lets a flag switch off what a scenario file has switched on.
        declaration, kind = f"{flag(name)}/{flag(f'no_{name}')}", bool | None
    elif field.default in ({}, ()) or tuple[str, ...] in get_args(field.annotation):
        about, kind = f"{about} Repeatable.", list[str] | None
    elif get_origin(field.annotation) is Literal and not metavar:
        choices = get_args(field.annotation)
        metavar = "|".join(choices) if len(choices) <= 3 else "NAME"
    if field.default:
        about += f" Default: {_as_typed(field.default)}."
    option = typer.Option(
        declaration,
        help=about,
        metavar=metavar or None,
        rich_help_panel=heading,
    )
    return _keyword(name, kind, option)


def _keyword(name: str, kind: Any, option: Any) -> inspect.Parameter:
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind, option]
    )


def _as_typed(value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, int | float):
        return f"{value:g}"
    return ",".join(dict.fromkeys(map(_as_typed, value)))
