"""The analyses for a study whose new sites may lie anywhere.

Each first gathers good new sites from greenfield searches, and adds them to the site table. It
then runs as on any table, and marks its plans as not proved. The searches refuse what `solve` does,
such as a rule that does not say what it means for a new site.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from fuzzyloc.analysis.options import TradeOffOptions
from fuzzyloc.analysis.results import StressTest, TradeOff, most_likely_only
from fuzzyloc.analysis.run import Run, with_built_sizes
from fuzzyloc.domain.adjust import adjusted, overloaded, with_sites, without_stand_ins
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.settings import Settings
from fuzzyloc.fuzzy.triangular import CORNERS
from fuzzyloc.planning import solve
from fuzzyloc.planning.greenfield import AMONG_THOSE_TRIED, names_for, solve_anywhere

# With no limit on the number of sites, new ones are gathered for each number up to this.
_MOST_LEVELS = 30
# Two new sites count as one within this share of the width of the area.
_SAME_PLACE = 1e-4


def tradeoff_anywhere(
    run: Run, asked: TradeOffOptions, on_table: Callable[[Run, TradeOffOptions], TradeOff]
) -> TradeOff:
    """Gather new sites in half the time, and run the ordinary trade-off, `on_table`, on them."""
    gathering = replace(run, clock=run.clock_for(0.5))
    first = _greenfield_plan(gathering, run.instance, run.settings, thorough=True)
    table = _with_new_sites(without_stand_ins(run.instance, run.settings), first)
    for instance, settings in _further_scenarios(run, asked, first):
        if gathering.clock.expired:
            break
        if not (plan := _greenfield_plan(gathering, instance, settings)).found:
            break
        table = _with_new_sites(table, plan)
    if not first.found and not table.sites.placed.any():
        return TradeOff(asked.over, (), first.status == "infeasible", reason=first.reason)
    result = on_table(_run_on(table, run), asked)
    plans = tuple(map(_as_greenfield, result.plans))
    return replace(result, plans=plans, notes=(AMONG_THOSE_TRIED, *result.notes))


def stress_anywhere(
    run: Run, plan: Plan | None, on_table: Callable[[Run, Plan], StressTest]
) -> StressTest:
    """Add the new sites of both layouts to the table, and run the ordinary test, `on_table`."""
    plan = plan or run.solve(run.settings, "Choosing the layout to test", 0.4)
    table = _with_new_sites(without_stand_ins(run.instance, run.settings), plan)
    if not plan.found or table.sites.ids != plan.instance.sites.ids:
        # The ordinary test reports that there is no plan, or that it is another study's.
        return on_table(replace(run, instance=table) if len(table.sites) else run, plan)
    gathering = replace(run, clock=run.clock_for(0.3))
    for_most_likely = _greenfield_plan(gathering, run.instance, most_likely_only(run.settings))
    table = _with_new_sites(table, for_most_likely)
    # No greenfield plan is called optimal, which the test would take for a lack of time.
    proved_on_its_points = all(
        stage.gap is not None and stage.gap <= 2 * plan.settings.gap for stage in plan.stages
    )
    on_wider_table = replace(
        plan,
        instance=with_built_sizes(adjusted(table, plan.settings), plan),
        layout=np.pad(plan.layout, (0, len(table.sites) - len(plan.layout))),
        status="optimal" if proved_on_its_points else plan.status,
    )
    result = on_table(_run_on(table, run), on_wider_table)
    fuzzy, crisp = (
        outcome and replace(outcome, plan=_as_greenfield(outcome.plan))
        for outcome in (result.fuzzy, result.crisp)
    )
    return replace(result, status=plan.status, fuzzy=fuzzy, crisp=crisp)


def _further_scenarios(
    run: Run, asked: TradeOffOptions, first: Plan
) -> Iterator[tuple[Instance, Settings]]:
    """Yield the scenarios, besides that of `first`, whose best sites a trade-off should have."""
    instance, settings = run.instance, run.settings
    if asked.over == "sites":
        most = len(first.open) - 1 if settings.max_sites else min(len(first.open) - 1, _MOST_LEVELS)
        for count in range(most, (settings.min_sites or 1) - 1, -1):
            yield instance, settings.changed(max_sites=count)
    elif asked.over == "corners":
        for turn in range(3):
            yield instance, settings.changed(order=(*CORNERS[turn:], *CORNERS[:turn]), rank=None)
    elif instance.new_site.capacity is not None:
        for share in (1, 0.5):
            yield overloaded(instance, share * asked.overload), settings


def _greenfield_plan(
    run: Run, instance: Instance, settings: Settings, *, thorough: bool = False
) -> Plan:
    """Search for one scenario's new sites, in half the time that the run has left."""
    limited = run.time_limited(settings, 0.5)
    listener = run.listener("Looking for good places for new sites")
    return solve_anywhere(instance, limited, solve, listener, run.clock.stop, thorough=thorough)


def _with_new_sites(instance: Instance, plan: Plan) -> Instance:
    """Add a plan's open new sites to the instance, except where it has a new site already."""
    sites, known = plan.instance.sites, instance.sites.points[instance.sites.placed]
    rows = np.flatnonzero(sites.placed & plan.layout)
    near = _SAME_PLACE * np.ptp(instance.customers.points, axis=0).max()
    is_known = (np.abs(sites.points[rows, None] - known) <= near).all(axis=2).any(axis=1)
    rows = rows[~is_known]
    points = sites.points[rows]
    names = names_for(points, instance) if len(known) else [sites.ids[row] for row in rows]
    return with_sites(instance, points, names)


def _run_on(table: Instance, run: Run) -> Run:
    """Return the run with `table` as its instance, and with new sites no longer sought anywhere."""
    return replace(run, instance=table, settings=run.settings.changed(anywhere=False))


def _as_greenfield(plan: Plan) -> Plan:
    """Mark a plan on the gathered sites as one with sites anywhere, which is never proved."""
    status = "feasible" if plan.found else plan.status
    return replace(plan, status=status, settings=plan.settings.changed(anywhere=True))
