"""A flag for each declared option, and the help that lists the flags.

Values are passed on as the text that was typed, so that `Settings` checks them and words their
faults. Help is in plain columns under headings, since Typer's boxes cut names short at 80 columns.
"""

import functools
import inspect
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

import typer
from typer.core import TyperCommand, TyperGroup, TyperOption

from fuzzyloc.domain.options import Group, Options
from fuzzyloc.domain.settings import Settings
from fuzzyloc.messages import flag

_CommandFunction = Callable[..., None]

# The tables that are given by a flag and not in INPUT, with their help.
MORE_TABLES = {
    "costs": "Your own cost, distance or time for each lane.",
    "demand": "Demand in a table of its own, joined to the customers by id or name.",
    "sources": "The plants or ports that feed the sites.",
    "inbound_costs": "Your own cost for each lane from a source to a site.",
}
_COMMON = ("objective", "max_sites", "max_distance", "rate", "capacity", "setup_cost", "today")

# `--help` explains what is under these two headings, and only names what is under the others.
_ARGUMENTS_HEADING, _COMMON_HEADING = "Arguments", "Common options"
_TABLES_HEADING = "More tables"
_OTHER_HEADINGS = (_TABLES_HEADING, *(group.value for group in Group))
_EXPLAIN_ALL = "fuzzyloc.explain_all"  # the key that `--help-all` sets in Click's context
# A command with no more options than this explains them all at once.
_FEW = 12


def settings_flags(
    *, only: Collection[str] | None = None, common: Sequence[str] = _COMMON, with_input: bool = True
) -> Callable[[_CommandFunction], _CommandFunction]:
    """Return a decorator that gives a command flags. Its `**flags` holds those that were typed.

    Args:
        only: The options of `Settings` that it takes; by default all.
        common: Those that its help explains first. The rest stand under their groups.
        with_input: Whether it also takes `--example` and the flags of `MORE_TABLES`.
    """
    headings = dict.fromkeys(common, _COMMON_HEADING)
    for group in Group:
        for name in Settings.in_group(group):
            headings.setdefault(name, group.value)
    parameters = [
        _option_parameter(name, heading)
        for name, heading in headings.items()
        if only is None or name in only
    ]
    if with_input:
        parameters += _input_parameters()
    added = {parameter.name for parameter in parameters}

    def decorate(command: _CommandFunction) -> _CommandFunction:
        @functools.wraps(command)
        def flagged(**arguments: Any) -> None:
            untyped = {name for name in added if arguments.get(name) is None}
            command(**{name: value for name, value in arguments.items() if name not in untyped})

        # Typer makes a command's flags from its signature.
        declared = inspect.signature(command, eval_str=True).parameters.values()
        every = [*(own for own in declared if own.kind is not own.VAR_KEYWORD), *parameters]
        vars(flagged)["__signature__"] = inspect.Signature(every)
        flagged.__annotations__ = {parameter.name: parameter.annotation for parameter in every}
        return flagged

    return decorate


def analysis_flag(options: type[Options], name: str, metavar: str) -> Any:
    """Return the flag for one of an analysis's own options, such as `--samples`."""
    field = options.model_fields[name]
    about = f"{field.description} Default: {_as_typed(field.default)}."
    return typer.Option(flag(name), metavar=metavar, help=about)


def _input_parameters() -> list[inspect.Parameter]:
    """Return the parameters for `--example` and for the further tables."""
    example = typer.Option(
        "--example", metavar="NAME", help="A built-in example, such as spain-depots."
    )
    parameters = [_keyword("example", str | None, example)]
    for name, about in MORE_TABLES.items():
        table = typer.Option(
            flag(name), metavar="FILE", help=about, rich_help_panel=_TABLES_HEADING
        )
        parameters.append(_keyword(name, Path | None, table))
    return parameters


def _option_parameter(name: str, heading: str) -> inspect.Parameter:
    """Return the parameter for one option of `Settings`: a switch, a list of texts, or a text."""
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
    option = typer.Option(declaration, help=about, metavar=metavar or None, rich_help_panel=heading)
    return _keyword(name, kind, option)


def _keyword(name: str, kind: Any, option: Any) -> inspect.Parameter:
    """Return a keyword parameter for a flag, which is None unless the flag is typed."""
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind, option]
    )


def _as_typed(value: Any) -> str:
    """Return a default as it would be typed. A triangle with no range is one number."""
    if isinstance(value, str):
        return value
    if isinstance(value, int | float):
        return f"{value:g}"
    return ",".join(dict.fromkeys(map(_as_typed, value)))


class PlainHelpCommand(TyperCommand):
    """A command whose help is in plain columns, and that takes `--help-all`."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Read the arguments, noting whether the help is to explain every option."""
        if "--help-all" in args:
            ctx.meta[_EXPLAIN_ALL], args = True, ["--help"]
        return super().parse_args(ctx, args)

    def format_options(self, ctx: Any, formatter: Any) -> None:
        """Write the options under their headings."""
        _write_parameters(self, ctx, formatter)

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        """Return the words of the usage line after the command's name."""
        arguments = (each for each in self.params if not isinstance(each, TyperOption))
        return [*map(_argument_name, arguments), "[options]"]


class PlainHelpGroup(TyperGroup):
    """The program itself, whose help lists the commands in plain columns."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        """Write the options, and the list of commands."""
        summaries = [
            (name, (command.help or "").partition("\n")[0])
            for name, command in self.commands.items()
        ]
        with formatter.section("Commands"):
            formatter.write_dl(summaries)
        _write_parameters(self, ctx, formatter)


def _write_parameters(command: TyperCommand | TyperGroup, ctx: Any, formatter: Any) -> None:
    """Write the help on a command's arguments and flags, under their headings."""
    sections = _help_rows(command, ctx)
    few = sum(map(len, sections.values())) <= _FEW
    brief = not few and not ctx.meta.get(_EXPLAIN_ALL)
    for heading, rows in sections.items():
        with formatter.section("Options" if few and heading == _COMMON_HEADING else heading):
            if brief and heading in _OTHER_HEADINGS:
                _write_names([name for name, _ in rows], formatter)
            else:
                formatter.write_dl(rows, col_max=24)
    if brief:
        formatter.write_paragraph()
        formatter.write_text("--help-all explains every option.")


def _help_rows(command: TyperCommand | TyperGroup, ctx: Any) -> dict[str, list[tuple[str, str]]]:
    """Return, by heading, how each of a command's parameters is typed and what it is for."""
    sections: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for parameter in command.get_params(ctx):
        about = getattr(parameter, "help", None) or ""
        if not isinstance(parameter, TyperOption):
            sections[_ARGUMENTS_HEADING].append((_argument_name(parameter), about))
            continue
        if parameter.hidden or parameter.name == "help":
            continue
        name = ", ".join(parameter.opts)
        if parameter.secondary_opts:
            name = name.replace("--", "--[no-]", 1)
        elif not parameter.is_flag:
            name += f" {parameter.metavar or 'VALUE'}"
        if parameter.required:
            about += " Required."
        elif parameter.default is not None and not parameter.is_flag:
            about += f" Default: {parameter.default}."
        sections[parameter.rich_help_panel or _COMMON_HEADING].append((name, about))
    order = (_ARGUMENTS_HEADING, _COMMON_HEADING, *_OTHER_HEADINGS)
    return {heading: sections[heading] for heading in order if heading in sections}


def _argument_name(argument: Any) -> str:
    """Return what the help calls a positional argument."""
    return argument.metavar or str(argument.name).upper()


def _write_names(names: list[str], formatter: Any) -> None:
    """Write flags without their help, as many to a line as fit."""
    line = ""
    for name in names:
        if line and len(line) + len(name) + 2 > formatter.width:
            formatter.write(f"{line}\n")
            line = ""
        line += f"  {name}"
    formatter.write(f"{line}\n")
