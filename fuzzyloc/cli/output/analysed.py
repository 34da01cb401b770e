"""What `tradeoff` and `stress` share: their own flags, and how a result is printed and written."""

import json
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from fuzzyloc.cli.output import exits, terminal, waiting, writing
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.options import Options
from fuzzyloc.domain.plan import Plan
from fuzzyloc.messages import flag
from fuzzyloc.present.exports.atomic import write_atomically
from fuzzyloc.present.exports.files import REPORTS

if TYPE_CHECKING:
    from fuzzyloc.analysis import StressTest, TradeOff
    from fuzzyloc.present.analysis.section import Section

SUFFIXES = (*REPORTS, ".json")
_WORD_COLUMNS = ("Sites", "Layout")


def own_flag(options: type[Options], name: str, metavar: str) -> Any:
    """Its value comes as text, so that `options` checks it and words the fault."""
    field = options.model_fields[name]
    default = field.default if isinstance(field.default, str) else f"{field.default:g}"
    return typer.Option(
        flag(name), metavar=metavar, help=f"{field.description} Default: {default}."
    )


def typed(**values: str | None) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def deliver(
    result: "TradeOff | StressTest",
    instance: Instance,
    plan: Plan | None,
    as_json: bool,
    paths: Sequence[Path],
) -> None:
    """Print and write the result. A report shows `plan`, and then the result as its sections."""
    if as_json or not result.found:
        terminal.notes(instance.caveats)
    with terminal.noting(result.notes):
        if as_json:
            terminal.print_json(result.to_dict())
        elif result.found:
            for index, section in enumerate(_sections(result)):
                _print(section, first=index == 0)
            terminal.warn(instance.caveats)
        reports = any(path.suffix.lower() in REPORTS for path in paths)
        plans = waiting.beside_today(plan, instance) if plan and reports else None
        writing.write_each(paths, partial(_write, result, plan, plans))
        if not result.found:
            exits.fail(exits.BY_STATUS[result.status], str(result.reason))


def _sections(result: "TradeOff | StressTest") -> "list[Section]":
    from fuzzyloc.present.analysis import sections

    return sections(result)


def _print(section: "Section", *, first: bool) -> None:
    if not first:
        terminal.say()
    terminal.say(section.title, style="bold")
    for paragraph in filter(None, (*section.paragraphs, section.advice)):
        terminal.say(paragraph)
    if section.table is not None:
        headers = [str(header) for header in section.table.columns]
        words = 2 if headers[1].startswith(_WORD_COLUMNS) else 1
        terminal.say()
        terminal.table(headers, section.table.to_numpy().tolist(), text_columns=words)


def _write(
    result: "TradeOff | StressTest", plan: Plan | None, plans: dict[str, Plan] | None, path: Path
) -> bool:
    if path.suffix.lower() != ".json":
        parts = _sections(result)
        return plan is not None and writing.write_plan(plan, path, compare=plans, sections=parts)
    write_atomically(path, (json.dumps(result.to_dict(), indent=1) + "\n").encode())
    return True
