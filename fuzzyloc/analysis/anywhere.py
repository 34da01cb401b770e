"""The analyses under `--anywhere`: first gather good new sites, then analyse as on any table."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from fuzzyloc.analysis.options import TradeOffOptions
from fuzzyloc.analysis.run import Run
from fuzzyloc.analysis.stress_result import StressTest, most_likely_only
from fuzzyloc.analysis.tradeoff_result import TradeOff
from fuzzyloc.domain.adjust import adjusted, overloaded, with_sites, without_stand_ins
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.settings import Settings
from fuzzyloc.fuzzy.triangular import CORNERS
from fuzzyloc.planning import solve
from fuzzyloc.planning.greenfield import AMONG_THOSE_TRIED, names_for, solve_anywhere

_MOST_LEVELS = 30


def tradeoff_anywhere(
    run: Run, asked: TradeOffOptions, traded: Callable[[Run, TradeOffOptions], TradeOff]
) -> TradeOff:
    """`traded` is the ordinary trade-off."""
    gathering = replace(run, clock=run.share(0.5))
    first = _searched(gathering, run.instance, run.settings, thorough=True)
    grown = _with_new_sites(without_stand_ins(run.instance, run.settings), first)
    for instance, settings in _scenarios(run, asked, first):
        if gathering.clock.expired or not (plan := _searched(gathering, instance, settings)).found:
            break
        grown = _with_new_sites(grown, plan)
    if not first.found and not grown.sites.placed.any():
        return TradeOff(asked.over, (), first.status == "infeasible", reason=first.reason)
    result = traded(_on(run, grown), asked)
    plans = tuple(map(_unproved, result.plans))
    return replace(result, plans=plans, notes=(AMONG_THOSE_TRIED, *result.notes))


def stress_anywhere(
    run: Run, plan: Plan | None, tested: Callable[[Run, Plan], StressTest]
) -> StressTest:
    """`tested` is the ordinary test of a plan."""
    plan = plan or run.solve(run.settings, "Choosing the layout to test", 0.4)
    grown = _with_new_sites(without_stand_ins(run.instance, run.settings), plan)
    if not plan.found or grown.sites.ids != plan.instance.sites.ids:
        return tested(replace(run, instance=grown) if len(grown.sites) else run, plan)
    likely = most_likely_only(run.settings)
    grown = _with_new_sites(
        grown, _searched(replace(run, clock=run.share(0.3)), run.instance, likely)
    )
    solved = adjusted(grown, plan.settings)
    sizes = dict(enumerate(plan.instance.sites.size))
    proved = all(
        stage.gap is not None and stage.gap <= 2 * plan.settings.gap for stage in plan.stages
    )
    held = replace(
        plan,
        instance=replace(solved, sites=solved.sites.built(sizes)),
        layout=np.pad(plan.layout, (0, len(grown.sites) - len(plan.layout))),
        status="optimal" if proved else plan.status,
    )
    result = tested(_on(run, grown), held)
    fuzzy, crisp = (
        outcome and replace(outcome, plan=_unproved(outcome.plan))
        for outcome in (result.fuzzy, result.crisp)
    )
    return replace(result, status=plan.status, fuzzy=fuzzy, crisp=crisp)


def _scenarios(
    run: Run, asked: TradeOffOptions, first: Plan
) -> Iterator[tuple[Instance, Settings]]:
    """Those whose best sites a trade-off should have to choose from."""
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


def _searched(run: Run, instance: Instance, settings: Settings, *, thorough: bool = False) -> Plan:
    limited = settings.changed(time_limit=max(run.clock.left / 2, 1e-3))
    listener = run.listener("Looking for good places for new sites")
    return solve_anywhere(instance, limited, solve, listener, run.clock.stop, thorough=thorough)


def _with_new_sites(instance: Instance, plan: Plan) -> Instance:
    """With the plan's new sites, but for those at which the instance has one already."""
    sites, known = plan.instance.sites, instance.sites.points[instance.sites.placed]
    rows = np.flatnonzero(sites.placed & plan.layout)
    near = 1e-4 * np.ptp(instance.customers.points, axis=0).max()
    rows = rows[~(np.abs(sites.points[rows, None] - known) <= near).all(axis=2).any(axis=1)]
    points = sites.points[rows]
    names = names_for(points, instance) if len(known) else [sites.ids[row] for row in rows]
    return with_sites(instance, points, names)


def _on(run: Run, grown: Instance) -> Run:
    return replace(run, instance=grown, settings=run.settings.changed(anywhere=False))


def _unproved(plan: Plan) -> Plan:
    status = "feasible" if plan.found else plan.status
    return replace(plan, status=status, settings=plan.settings.changed(anywhere=True))
