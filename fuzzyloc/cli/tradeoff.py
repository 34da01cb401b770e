"""`fuzzyloc tradeoff`: the plans to choose between."""

from pathlib import Path
from typing import Annotated, Any

from fuzzyloc.analysis.options import TradeOffOptions
from fuzzyloc.cli.options import arguments
from fuzzyloc.cli.options.flags import settings_flags
from fuzzyloc.cli.output import analysed, waiting, writing
from fuzzyloc.cli.output.analysed import SUFFIXES, own_flag
from fuzzyloc.errors import InputError


@settings_flags(common=("objective", "max_sites", "max_distance", "rate"))
def tradeoff(
    files: arguments.Files = None,
    over: Annotated[str | None, own_flag(TradeOffOptions, "over", "corners|sites|overload")] = None,
    overload: Annotated[str | None, own_flag(TradeOffOptions, "overload", "PERCENT")] = None,
    as_json: arguments.AsJson = False,
    out: Annotated[list[Path] | None, arguments.out_option(SUFFIXES)] = None,
    **flags: Any,
) -> None:
    """Show the efficient layouts, or what more sites or some overload would buy."""
    from fuzzyloc import analysis

    asked = TradeOffOptions(**analysed.typed(over=over, overload=overload and overload.rstrip("%")))
    if overload is not None and asked.over != "overload":
        raise InputError(f"--overload {overload} acts only with --over overload. Give that too.")
    scenario = arguments.scenario_from(files, flags)
    paths = writing.checked(out, SUFFIXES, scenario.tables.values())
    instance = arguments.load(scenario)
    result = waiting.run(
        lambda progress, stop: analysis.tradeoff(
            instance, asked.over, asked.overload, scenario.settings, progress=progress, stop=stop
        )
    )
    # A report opens with the plan that is nearest to what `solve` would give.
    plans = result.plans[::-1] if asked.over == "sites" else result.plans
    analysed.deliver(
        result, instance, next((plan for plan in plans if plan.found), None), as_json, paths
    )
