"""`fuzzyloc report`: slides, a PDF or a map, from a saved study or from scenario files."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from fuzzyloc.cli import arguments, output, terminal
from fuzzyloc.cli.flags import settings_flags
from fuzzyloc.cli.solve import beside_today, find_plan
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.settings import SOLVER_OPTIONS
from fuzzyloc.errors import InputError
from fuzzyloc.messages import Level, Message, flag
from fuzzyloc.present.exports.files import FORMATS

# A file with one of these endings is surely a table, and so was meant for `fuzzyloc solve`.
_TABLE_ENDINGS = (".csv", ".xlsx", ".xls", ".ods", ".json", ".geojson", ".parquet")


@settings_flags(only=SOLVER_OPTIONS, with_input=False)
def report(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="STUDY.fuzzyloc | SCENARIO.toml...",
            help="A study saved from the page; or scenario files to solve, the baseline first.",
        ),
    ],
    out: Annotated[list[Path], arguments.out_option(FORMATS)],
    scenario: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="The one to report on. Default: the active one, or the last file."
        ),
    ] = None,
    title: arguments.Title = None,
    **flags: Any,
) -> None:
    """Write slides, a PDF or a map of a scenario against its baseline."""
    from fuzzyloc.cli.summary import print_verdict
    from fuzzyloc.present.comparison import compare
    from fuzzyloc.present.wording import gives_up

    from_files = all(map(arguments.is_scenario_file, files))
    if from_files:
        paths, plan, keywords = _solve_files(files, out, scenario, flags)
    elif len(files) > 1 or files[0].suffix.lower() in _TABLE_ENDINGS:
        raise InputError(
            f"{', '.join(map(str, files))}: give one saved study, or only files that end in .toml. "
            f"To report on tables, use fuzzyloc solve with --out {out[0]}."
        )
    else:
        paths = output.checked_paths(out, FORMATS, files)
        plan, keywords = _open_study(files[0], scenario, flags)
    if title:
        keywords["title"] = title
    plans = keywords["compare"] or {"": plan}
    with terminal.noting(_notes(plan, plans)):
        if plan.found:
            print_verdict(plan, compare(plans) if len(plans) > 1 else None)
            terminal.warn(gives_up(plan, other) for other in keywords["alternatives"])
        output.write_each(paths, partial(output.write_plan, plan, **keywords))
        for name, each in plans.items():
            if not each.found:
                reason = f"{name}: {each.reason}" if name else str(each.reason)
                if from_files or not plan.found:
                    terminal.fail(terminal.EXIT_STATUSES[each.status], reason)
                terminal.notes([reason])  # a study may keep such a scenario to make a point


def _notes(plan: Plan, plans: Mapping[str, Plan]) -> Iterator[Message]:
    """Yield the notes that the verdict does not hold, and other scenarios' under their names."""
    own = plan.notes if plan.found else (*plan.instance.caveats, *plan.notes)
    yield from own
    told = {*own, *plan.instance.caveats}
    for name, each in plans.items():
        for note in (*each.instance.caveats, *each.notes):
            if note not in told:
                yield note if note.level is Level.LICENCE else note.prefixed(f"{name}: ")
            told.add(note)


def _open_study(
    path: Path, wanted: str | None, flags: Mapping[str, Any]
) -> tuple[Plan, dict[str, Any]]:
    """Return the plan to report on from a saved study, and the keywords of `write` for it."""
    from fuzzyloc.studies import sharing, storage

    if flags:
        raise InputError(
            f"{flag(next(iter(flags)))} is for scenario files. A study's plans are used as they "
            "were saved, so leave it out."
        )
    study = storage.read(path)
    if wanted:
        ids = {scenario.name: scenario.id for scenario in study.scenarios}
        study = study.replace(active=ids[_scenario_name(wanted, ids)])
    for scenario in study.scenarios:
        is_shown = scenario.id == study.active or scenario in study.chosen
        if is_shown and scenario.stale():
            terminal.notes([sharing.stale_note(scenario)])
    if "plan" not in study.current.results:
        solved = [other.name for other in study.scenarios if "plan" in other.results]
        or_other = f", or give --scenario {solved[-1]!r}" if solved else ""
        raise InputError(
            f"{path.name}: {study.current.name} has not been solved. "
            f"Solve it in the page and save the study again{or_other}."
        )
    terminal.notes(sharing.left_out(study))
    return sharing.report_arguments(study)


def _solve_files(
    files: Sequence[Path], out: Sequence[Path], wanted: str | None, flags: Mapping[str, Any]
) -> tuple[list[Path], Plan, dict[str, Any]]:
    """Solve scenario files. Return the paths to write, the plan to report on, and its keywords."""
    from fuzzyloc.studies.batch import name_scenarios

    named = name_scenarios(files)
    scenarios = {name: arguments.scenario_from([file], flags) for name, file in named.items()}
    tables = [table for scenario in scenarios.values() for table in scenario.tables.values()]
    paths = output.checked_paths(out, FORMATS, tables)
    chosen = _scenario_name(wanted, scenarios) if wanted else list(scenarios)[-1]
    plans: dict[str, Plan] = {}
    alternatives: list[Plan] = []
    told: set[str] = set()
    for name, scenario in scenarios.items():
        terminal.tell(f"Solving {name}")
        instance = arguments.load(scenario, told)
        plans[name], found = find_plan(
            instance, scenario.settings, with_alternatives=name == chosen
        )
        alternatives += found
    compared = plans if len(plans) > 1 else beside_today(plans[chosen], instance)
    return paths, plans[chosen], {"compare": compared, "alternatives": alternatives}


def _scenario_name(wanted: str, names: Collection[str]) -> str:
    """Return the one of the names that `--scenario` asks for, with or without its ending."""
    for name in (wanted, wanted.removesuffix(".toml")):
        if name in names:
            return name
    raise InputError(
        f"--scenario {wanted!r}: there is none of this name. Give one of: {', '.join(names)}."
    )
