"""`fuzzyloc solve`: one scenario, one plan."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np

from fuzzyloc.cli.options import arguments
from fuzzyloc.cli.options.flags import settings_flags
from fuzzyloc.cli.output import exits, running, terminal
from fuzzyloc.domain.adjust import adjusted
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.settings import Settings
from fuzzyloc.errors import InputError, SolverError

if TYPE_CHECKING:
    from fuzzyloc.present.comparison import Comparison

_MODELS = (".lp", ".mps")
_SUFFIXES = (".html", ".xlsx", ".csv", ".geojson", ".gpkg", ".json", *_MODELS)
_CAN_SAY_WHY = (".html", ".xlsx", ".json")


@settings_flags()
def solve(
    files: arguments.Files = None,
    example: arguments.Example = None,
    costs: arguments.Costs = None,
    as_json: arguments.AsJson = False,
    out: Annotated[list[Path] | None, arguments.out_option(_SUFFIXES)] = None,
    **flags: Any,
) -> None:
    """Find which sites to open, and whom each should serve."""
    from fuzzyloc import planning
    from fuzzyloc.cli.output.summary import print_plan
    from fuzzyloc.present.exports.atomic import write_atomically

    scenario = arguments.scenario_from(files, example, costs, flags)
    paths = arguments.checked_outputs(out, _SUFFIXES, scenario)
    instance, settings = arguments.load(scenario), scenario.settings
    models = [path for path in paths if path.suffix.lower() in _MODELS]
    for path in models:  # before solving: they are wanted most when that takes long
        model = planning.model_file(adjusted(instance, settings), settings, path.suffix)
        write_atomically(path, model)
        terminal.tell(f"Wrote {path}")

    plan = _plan(instance, settings)
    terminal.notes(plan.notes)
    beside_today = _beside_today(plan, instance)
    if as_json:
        terminal.print_json(plan.to_dict())
    elif plan.found:
        print_plan(plan, beside_today)
    _write(plan, beside_today, [path for path in paths if path not in models])
    if not plan.found:
        exits.fail(exits.BY_STATUS[plan.status], str(plan.reason))


def _plan(instance: Instance, settings: Settings) -> Plan:
    from fuzzyloc import planning

    try:
        return running.run(
            lambda progress, stop: planning.solve(instance, settings, progress=progress, stop=stop)
        )
    except SolverError as error:
        closed = np.zeros(len(instance.sites), dtype=bool)
        return Plan(instance, settings, "unknown", closed, reason=str(error))


def _beside_today(plan: Plan, instance: Instance) -> "Comparison | None":
    from fuzzyloc import planning
    from fuzzyloc.present.comparison import compare

    if not plan.found or plan.method == "today":
        return None
    try:
        today = planning.today(instance, plan.settings)
    except InputError as error:  # the plan stands without it
        terminal.notes([f"Today's network is not shown. {error}"])
        return None
    return compare({"Today": today, "Plan": plan}) if today else None


def _write(plan: Plan, comparison: "Comparison | None", paths: Sequence[Path]) -> None:
    """Write all that can be written: one file left open in Excel must not cost the others."""
    if not paths:
        return
    from fuzzyloc.present.exports import files

    problems: list[str] = []
    for path in paths:
        if not plan.found and path.suffix.lower() not in _CAN_SAY_WHY:
            terminal.tell(f"Did not write {path}: there is no plan.")
            continue
        try:
            files.write(plan, path, compare=comparison.plans if comparison else None)
        except InputError as error:
            problems += error.problems
        else:
            terminal.tell(f"Wrote {path}")
    if problems:
        raise InputError(*problems)
