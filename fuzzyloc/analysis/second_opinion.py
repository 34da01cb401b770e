"""`alternatives`: a quick look at what a plan's goal gives up."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import Any

from fuzzyloc.analysis.run import Listener, Run
from fuzzyloc.analysis.theta import theta_of
from fuzzyloc.domain.goals import TOTAL
from fuzzyloc.domain.plan import Plan
from fuzzyloc.errors import InputError, SolverError
from fuzzyloc.formulation.unscale import facilities_of
from fuzzyloc.fuzzy.triangular import HIGH, MODE
from fuzzyloc.planning import Planner, Priorities
from fuzzyloc.solvers.clock import Clock, Stop

_STEP = "Looking at what this goal gives up"
_SECONDS = 2.0  # for each of the two searches
# Shares of the plan's own figure: a gain worth a sentence, and a concession that is small.
_MUCH, _LITTLE = 0.05, 0.03
# A gain must also be this many times the concession.
_LEVERAGE = 3
# From the most that the high case can gain to ever smaller concessions. Each is an option that
# the user can give to get the same plan.
_HEDGES: tuple[dict[str, Any], ...] = (
    {"order": "high,mode,low", "rank": None},
    {"rank": f"0,{_LEVERAGE},1"},
    {"rank": "0,10,1"},
)


def alternatives(
    plan: Plan, *, progress: Listener | None = None, stop: Stop | None = None
) -> list[Plan]:
    """At most two plans under the same rules, each with the settings that ask for it.

    One is over 5% cheaper in the most likely case. The other concedes little there on the plan's
    own goal, and gains much in the high case. The search is brief, so finding none proves nothing.
    """
    found: list[Plan | None] = []
    if plan.found and not plan.is_today:
        for search in (_cheaper, _hedged):
            # The plan stands without this advice, so a failure here must not cost it.
            with suppress(InputError, SolverError, MemoryError):
                run = Run(plan.instance, plan.settings, Clock(_SECONDS, stop), progress)
                found.append(search(plan, run))
    return [other for other in found if other]


def _cheaper(plan: Plan, run: Run) -> Plan | None:
    # A goal that may leave demand out already breaks its ties by the total cost.
    if plan.goal.maximises or (plan.goal is TOTAL and plan.settings.setup_weight == 1):
        return None
    other = _solved(
        plan, run, objective=TOTAL.name, setup_weight=1, order="mode,high,low", rank=None
    )
    if other and other.figures.total_cost[MODE] < (1 - _MUCH) * plan.figures.total_cost[MODE]:
        return other
    return None


def _hedged(plan: Plan, run: Run) -> Plan | None:
    ours, first = theta_of(plan), Priorities.of(plan.settings).stages[0]
    if plan.instance.customers.demand[HIGH].sum() == 0 or first[HIGH] == sum(first):
        return None
    if not plan.goal.maximises and ours[HIGH] * (1 - _MUCH) < ours[MODE]:
        return None
    for options in _HEDGES:
        if (other := _solved(plan, run, **options)) is None:
            break
        theirs = theta_of(other)
        concession, gain = theirs[MODE] - ours[MODE], ours[HIGH] - theirs[HIGH]
        if gain <= _MUCH * abs(ours[HIGH]):
            break
        if 0 <= concession <= min(_LITTLE * abs(ours[MODE]), gain / _LEVERAGE):
            return other
    return None


def _solved(plan: Plan, run: Run, **options: Any) -> Plan | None:
    if run.clock.expired:
        return None
    asked = plan.settings.changed(**options)
    # The plan's instance has the change in demand, and the new sites that were tried, already.
    settled = asked.changed(demand_change=0, anywhere=False)
    with Planner(plan.instance, settled, run.listener(_STEP)) as planner:
        other = planner.plan(run.clock, starts=[facilities_of(plan)])
    if not other.found:
        return None
    return replace(other, settings=asked, status="feasible" if asked.anywhere else other.status)
