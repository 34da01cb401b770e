"""The commands that work on one scenario: `fuzzyloc solve`, `tradeoff` and `stress`.

Each reads its scenario, checks the paths of `--out`, does its work with progress on show, and
hands the result to `output.deliver`.
"""

import threading
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np

from fuzzyloc.analysis.options import StressOptions, TradeOffOptions
from fuzzyloc.cli import arguments, output, terminal
from fuzzyloc.cli.flags import analysis_flag, settings_flags
from fuzzyloc.domain.adjust import adjusted
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.plan import Plan, Progress
from fuzzyloc.domain.settings import Settings
from fuzzyloc.errors import FuzzylocError, InputError, SolverError
from fuzzyloc.messages import Message, Phrase
from fuzzyloc.present.exports.files import (
    ENDINGS,
    MODELS,
    REPORTS,
    WITH_BASELINE,
    compared,
    write_atomically,
)

if TYPE_CHECKING:
    from fuzzyloc.analysis import StressTest, TradeOff

_ANALYSIS_ENDINGS = (*REPORTS, ".json")
_COMMON_FOR_ANALYSES = ("objective", "max_sites", "max_distance", "rate")


@settings_flags()
def solve(
    files: arguments.Files = None,
    as_json: arguments.AsJson = False,
    out: Annotated[list[Path] | None, arguments.out_option(ENDINGS)] = None,
    title: arguments.Title = None,
    **flags: Any,
) -> None:
    """Find which sites to open, and whom each should serve."""
    from fuzzyloc.cli import summary

    scenario = arguments.scenario_from(files, flags)
    paths = output.checked_paths(out, ENDINGS, scenario.tables.values())
    instance, settings = arguments.load(scenario), scenario.settings
    models = [path for path in paths if path.suffix.lower() in MODELS]
    for path in models:  # before solving: they are wanted most when that takes long
        _write_model(instance, settings, path)

    plan, others = find_plan(instance, settings, with_alternatives=not as_json)
    shows_today = not as_json or any(path.suffix.lower() in WITH_BASELINE for path in paths)
    plans = beside_today(plan, instance) if shows_today else None
    output.deliver(
        plan,
        instance,
        as_json=as_json,
        print_text=lambda: summary.print_plan(plan, compared(plans), others),
        paths=[path for path in paths if path not in models],
        write=partial(
            output.write_plan, plan, title=title or "", compare=plans, alternatives=others
        ),
    )


@settings_flags(common=_COMMON_FOR_ANALYSES)
def tradeoff(
    files: arguments.Files = None,
    over: Annotated[
        str | None, analysis_flag(TradeOffOptions, "over", "corners|sites|overload")
    ] = None,
    overload: Annotated[str | None, analysis_flag(TradeOffOptions, "overload", "PERCENT")] = None,
    as_json: arguments.AsJson = False,
    out: Annotated[list[Path] | None, arguments.out_option(_ANALYSIS_ENDINGS)] = None,
    **flags: Any,
) -> None:
    """Show the efficient layouts, or what more sites or some overload would buy."""
    from fuzzyloc import analysis

    asked = TradeOffOptions(**_typed(over=over, overload=overload and overload.rstrip("%")))
    if overload is not None and asked.over != "overload":
        raise InputError(f"--overload {overload} acts only with --over overload. Give that too.")
    scenario = arguments.scenario_from(files, flags)
    paths = output.checked_paths(out, _ANALYSIS_ENDINGS, scenario.tables.values())
    instance = arguments.load(scenario)
    result = terminal.run_with_progress(
        lambda progress, stop: analysis.tradeoff(
            instance, asked.over, asked.overload, scenario.settings, progress=progress, stop=stop
        )
    )
    # A report opens with the plan that is nearest to what `solve` would give.
    plans = result.plans[::-1] if asked.over == "sites" else result.plans
    opening = next((plan for plan in plans if plan.found), None)
    _deliver_analysis(result, instance, opening, as_json, paths)


@settings_flags(common=_COMMON_FOR_ANALYSES)
def stress(
    files: arguments.Files = None,
    samples: Annotated[str | None, analysis_flag(StressOptions, "samples", "N")] = None,
    seed: Annotated[str | None, analysis_flag(StressOptions, "seed", "N")] = None,
    correlation: Annotated[str | None, analysis_flag(StressOptions, "correlation", "R")] = None,
    as_json: arguments.AsJson = False,
    out: Annotated[list[Path] | None, arguments.out_option(_ANALYSIS_ENDINGS)] = None,
    **flags: Any,
) -> None:
    """Test the plan on random draws, the worst case, and the loss of each site."""
    from fuzzyloc import analysis

    asked = StressOptions(**_typed(samples=samples, seed=seed, correlation=correlation))
    scenario = arguments.scenario_from(files, flags)
    paths = output.checked_paths(out, _ANALYSIS_ENDINGS, scenario.tables.values())
    instance = arguments.load(scenario)
    result = terminal.run_with_progress(
        lambda progress, stop: analysis.stress(
            instance, **asked.given(), settings=scenario.settings, progress=progress, stop=stop
        )
    )
    _deliver_analysis(result, instance, result.fuzzy.plan if result.fuzzy else None, as_json, paths)


def find_plan(
    instance: Instance, settings: Settings, *, with_alternatives: bool
) -> tuple[Plan, list[Plan]]:
    """Solve, and return the plan and, if asked, the plans that show what its goal gives up.

    A solver that cannot run gives a result too, which says why.
    """
    from fuzzyloc import analysis, planning

    def work(progress: terminal.OnProgress, stop: threading.Event) -> tuple[Plan, list[Plan]]:
        plan = planning.solve(instance, settings, progress=progress, stop=stop)
        if not with_alternatives:
            return plan, []
        return plan, analysis.alternatives(plan, progress=progress, stop=stop)

    try:
        return terminal.run_with_progress(work)
    except SolverError as error:
        all_closed = np.zeros(len(instance.sites), dtype=bool)
        why = Phrase.joining(error.problems, "\n")
        reason = Message.error("solver-cannot-run", "{why}", why=why)
        return Plan(instance, settings, "unknown", all_closed, reason=reason), []


def beside_today(plan: Plan, instance: Instance) -> dict[str, Plan] | None:
    """Return today's network and the plan, by their names in a comparison, if today's is known."""
    from fuzzyloc.planning import baseline

    def work(progress: terminal.OnProgress, stop: threading.Event) -> Plan | None:
        progress(Progress("Measuring today's network", 0.0))
        return baseline.today(instance, plan.settings, baseline.baseline_clock(plan.settings, stop))

    if not plan.found or plan.is_today:
        return None
    try:
        today = terminal.run_with_progress(work)
    except FuzzylocError as error:  # the plan stands without it
        terminal.notes([f"Today's network is not shown. {error}"])
        return None
    return {"Today": today, "Plan": plan} if today and today.found else None


def _write_model(instance: Instance, settings: Settings, path: Path) -> None:
    """Write the scenario's model as a file for another solver."""
    from fuzzyloc import planning

    write_atomically(path, planning.model_file(adjusted(instance, settings), settings, path.suffix))
    terminal.tell(f"Wrote {path}")
    if settings.today:
        terminal.notes([f"{path} is the model that chooses sites. --today solves none."])


def _deliver_analysis(
    result: "TradeOff | StressTest",
    instance: Instance,
    plan: Plan | None,
    as_json: bool,
    paths: Sequence[Path],
) -> None:
    """Print and write an analysis. A report shows `plan`, and then the analysis as its sections."""

    def print_text() -> None:
        from fuzzyloc.cli import summary

        summary.print_analysis(result)
        terminal.warn(instance.caveats)

    writes_report = any(path.suffix.lower() in REPORTS for path in paths)
    plans = beside_today(plan, instance) if plan and writes_report else None
    write = partial(output.write_analysis, result, plan, plans)
    output.deliver(
        result, instance, as_json=as_json, print_text=print_text, paths=paths, write=write
    )


def _typed(**values: str | None) -> dict[str, Any]:
    """Return those of a command's own options that were typed."""
    return {name: value for name, value in values.items() if value is not None}
