"""`tradeoff`: the plans to choose between, where `solve` gives one."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from fuzzyloc.analysis.anywhere import tradeoff_anywhere
from fuzzyloc.analysis.options import Over, TradeOffOptions
from fuzzyloc.analysis.run import Listener, Run
from fuzzyloc.analysis.tradeoff_result import TradeOff
from fuzzyloc.analysis.tradeoffs.efficient_layouts import over_corners
from fuzzyloc.analysis.tradeoffs.levels import over_overload, over_sites
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.settings import Settings
from fuzzyloc.errors import InputError, SolverError
from fuzzyloc.planning.solving import with_options
from fuzzyloc.solvers.clock import Clock, Stop

_DEFAULT = TradeOffOptions()


def tradeoff(
    instance: Instance,
    over: Over = _DEFAULT.over,
    overload: float = _DEFAULT.overload,
    settings: Settings | None = None,
    *,
    progress: Listener | None = None,
    stop: Stop | None = None,
    **options: Any,
) -> TradeOff:
    """All efficient layouts, or the best plan for each number of sites or level of overload.

    `overload` is the most that sites may run over, in percent. The options are those of `solve`.
    The time limit is for the whole trade-off; then, or on `stop`, it returns what it has found.
    """
    asked = TradeOffOptions(over=over, overload=overload)
    settings = with_options(instance, settings, options)
    if settings.today:
        raise InputError("--today leaves nothing to choose, so it has no trade-off. Leave it out.")
    if settings.crisp and asked.over == "corners":
        raise InputError(
            "--crisp leaves one case, so there is nothing to trade between the cases. "
            "Leave it out, or use --over sites or --over overload."
        )
    run = Run(instance, settings.changed(today=False), Clock(settings.time_limit, stop), progress)
    try:
        result = _traded(run, asked)
    except SolverError:
        # The rows that a search adds can take a model past the size of Gurobi's licence.
        if settings.solver != "auto":
            raise
        result = _traded(replace(run, settings=run.settings.changed(solver="highs")), asked)
    return replace(result, seconds=run.clock.elapsed)


def _traded(run: Run, asked: TradeOffOptions) -> TradeOff:
    if run.settings.anywhere:
        return tradeoff_anywhere(run, asked, _traded)
    match asked.over:
        case "corners":
            return over_corners(run)
        case "sites":
            return over_sites(run)
        case "overload":
            return over_overload(run, asked.overload)
