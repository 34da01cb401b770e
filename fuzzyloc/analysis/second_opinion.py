"""`alternatives`: a brief search for plans that are much cheaper, or much safer in the high case.

The terminal and the page run it after a solve, and mention any plan that it finds.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import Any

from fuzzyloc.analysis.run import Listener, Run, theta_of
from fuzzyloc.domain.goals import TOTAL
from fuzzyloc.domain.plan import Plan
from fuzzyloc.errors import InputError, SolverError
from fuzzyloc.formulation.prepare import facilities_of
from fuzzyloc.fuzzy.triangular import HIGH, MODE
from fuzzyloc.planning import Planner, Priorities
from fuzzyloc.solvers.clock import Clock, Stop

_SECONDS = 2.0  # for each of the two searches
# Shares of the plan's own figure: a gain worth a sentence, and a concession that is small.
_LARGE_GAIN, _SMALL_CONCESSION = 0.05, 0.03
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
    """Return at most two plans under the same rules, each with the settings that ask for it.

    One is over 5% cheaper in the most likely case. The other concedes little there on the plan's
    own goal, and gains much in the high case. The search is brief, so finding none proves nothing.
    """
    if not plan.found or plan.is_today:
        return []
    found = []
    for search in (_cheaper_plan, _hedged_plan):
        # The plan stands without this advice, so a failure here must not cost it.
        with suppress(InputError, SolverError, MemoryError):
            run = Run(plan.instance, plan.settings, Clock(_SECONDS, stop), progress)
            if other := search(plan, run):
                found.append(other)
    return found


def _cheaper_plan(plan: Plan, run: Run) -> Plan | None:
    """Return the plan of the least total cost, if it is much cheaper in the most likely case."""
    # A goal that may leave demand out already breaks its ties by the total cost.
    if plan.goal.maximises or (plan.goal is TOTAL and plan.settings.setup_weight == 1):
        return None
    other = _solved_with(
        plan, run, objective=TOTAL.name, setup_weight=1, order="mode,high,low", rank=None
    )
    worth_telling = (1 - _LARGE_GAIN) * plan.figures.total_cost[MODE]
    return other if other and other.figures.total_cost[MODE] < worth_telling else None


def _hedged_plan(plan: Plan, run: Run) -> Plan | None:
    """Return a plan that gains much in the high case for little in the most likely one, if any."""
    theta, first_stage = theta_of(plan), Priorities.of(plan.settings).stages[0]
    if plan.instance.customers.demand[HIGH].sum() == 0 or first_stage[HIGH] == sum(first_stage):
        return None
    if not plan.goal.maximises and theta[HIGH] * (1 - _LARGE_GAIN) < theta[MODE]:
        return None  # the high case is too close to the most likely one to gain much
    for options in _HEDGES:
        if (other := _solved_with(plan, run, **options)) is None:
            break
        change = theta_of(other) - theta
        concession, gain = change[MODE], -change[HIGH]
        if gain <= _LARGE_GAIN * abs(theta[HIGH]):
            break
        if 0 <= concession <= min(_SMALL_CONCESSION * abs(theta[MODE]), gain / _LEVERAGE):
            return other
    return None


def _solved_with(plan: Plan, run: Run, **options: Any) -> Plan | None:
    """Solve a plan's scenario with these options changed, starting from its layout."""
    if run.clock.expired:
        return None
    asked = plan.settings.changed(**options)
    # The plan's instance has the change in demand, and the new sites that were tried, already.
    settings = asked.changed(demand_change=0, anywhere=False)
    listener = run.listener("Looking at what this goal gives up")
    with Planner(plan.instance, settings, listener) as planner:
        other = planner.plan(run.clock, starts=[facilities_of(plan)])
    if not other.found:
        return None
    return replace(other, settings=asked, status="feasible" if asked.anywhere else other.status)
