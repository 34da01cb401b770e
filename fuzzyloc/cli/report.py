"""`fuzzyloc report`: slides, a PDF or a map, from a saved study or from scenario files."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from fuzzyloc.cli.options import arguments
from fuzzyloc.cli.options.flags import settings_flags
from fuzzyloc.cli.output import exits, terminal, waiting, writing
from fuzzyloc.domain.plan import Plan
from fuzzyloc.errors import InputError
from fuzzyloc.messages import flag
from fuzzyloc.present.exports.files import FORMATS

_TABLES = (".csv", ".xlsx", ".xls", ".ods", ".json", ".geojson", ".parquet")
# A plan, and the keywords of `write` that go with it.
Subject = tuple[Plan, dict[str, Any]]


@settings_flags(only=("solver", "method", "time_limit", "gap"), with_input=False)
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
    from fuzzyloc.cli.output.summary import print_verdict
    from fuzzyloc.present.comparison import compare
    from fuzzyloc.present.wording import gives_up

    if solves := all(file.suffix.lower() == ".toml" for file in files):
        paths, (plan, keywords) = _solved(files, out, scenario, flags)
    elif len(files) > 1 or files[0].suffix.lower() in _TABLES:
        raise InputError(
            f"{', '.join(map(str, files))}: give one saved study, or only files that end in .toml. "
            f"To report on tables, use fuzzyloc solve with --out {out[0]}."
        )
    else:
        paths = writing.checked(out, FORMATS, files)
        plan, keywords = _saved(files[0], scenario, flags)
    keywords |= {"title": title} if title else {}
    plans = keywords["compare"] or {"": plan}
    with terminal.noting(_notes(plan, plans)):
        if plan.found:
            print_verdict(plan, compare(plans) if len(plans) > 1 else None)
            terminal.warn(gives_up(plan, other) for other in keywords.get("alternatives", ()))
        writing.write_each(paths, partial(writing.write_plan, plan, **keywords))
        for name, each in plans.items():
            if not each.found:
                reason = f"{name}: {each.reason}" if name else str(each.reason)
                if solves or not plan.found:
                    exits.fail(exits.BY_STATUS[each.status], reason)
                terminal.notes([reason])  # a study may keep such a scenario to make a point


def _notes(plan: Plan, plans: Mapping[str, Plan]) -> Iterator[str]:
    """All that the verdict on the plan does not say, under the other scenarios' names."""
    own = plan.notes if plan.found else (*plan.instance.caveats, *plan.notes)
    yield from own
    told = {*own, *plan.instance.caveats}
    for name, each in plans.items():
        for note in (*each.instance.caveats, *each.notes):
            if note not in told:
                yield note if terminal.is_licence_note(note) else f"{name}: {note}"
            told.add(note)


def _saved(path: Path, wanted: str | None, flags: Mapping[str, Any]) -> Subject:
    from fuzzyloc.studies import sharing
    from fuzzyloc.studies.saving import storage

    if flags:
        raise InputError(
            f"{flag(next(iter(flags)))} is for scenario files. A study's plans are used as they "
            "were saved, so leave it out."
        )
    study = storage.read(path)
    ids = {variant.name: variant.id for variant in study.scenarios}
    study = study.replace(active=ids[_chosen(wanted, ids)] if wanted else study.active)
    for variant in study.scenarios:
        if variant.id != study.active and variant not in study.chosen:
            continue
        if "plan" in variant.results:
            terminal.notes([sharing.stale_note(variant)] if variant.stale() else [])
        elif variant.id == study.active:
            solved = [other.name for other in study.scenarios if "plan" in other.results]
            other = f", or give --scenario {solved[-1]!r}" if solved else ""
            raise InputError(
                f"{path.name}: {variant.name} has not been solved. "
                f"Solve it in the page and save the study again{other}."
            )
    terminal.notes(sharing.left_out(study))
    return sharing.subject(study)


def _solved(
    files: Sequence[Path], out: Sequence[Path], wanted: str | None, flags: Mapping[str, Any]
) -> tuple[list[Path], Subject]:
    from fuzzyloc.studies.batch.schedule import name_scenarios

    named = name_scenarios(files)
    scenarios = {name: arguments.scenario_from([file], flags) for name, file in named.items()}
    tables = [table for scenario in scenarios.values() for table in scenario.tables.values()]
    paths = writing.checked(out, FORMATS, tables)
    chosen = _chosen(wanted, scenarios) if wanted else [*scenarios][-1]
    plans, others, told = {}, list[Plan](), set[str]()
    for name, scenario in scenarios.items():
        terminal.tell(f"Solving {name}")
        instance = arguments.load(scenario, told)
        plans[name], found = waiting.solve(instance, scenario.settings, advise=name == chosen)
        others += found
    compared = plans if len(plans) > 1 else waiting.beside_today(plans[chosen], instance)
    return paths, (plans[chosen], {"compare": compared, "alternatives": others})


def _chosen(wanted: str, names: Collection[str]) -> str:
    for name in (wanted, wanted.removesuffix(".toml")):
        if name in names:
            return name
    raise InputError(
        f"--scenario {wanted!r}: there is none of this name. Give one of: {', '.join(names)}."
    )
