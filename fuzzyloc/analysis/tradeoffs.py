"""`tradeoff`: the plans to choose between, where `solve` gives one.

The two trade-offs against a limit are here: the number of sites, and how far sites may run over
their capacity. Both solve one scenario for each level of the limit, which is the epsilon-constraint
method. The trade-off between the three cases is in `efficient_layouts.py`.
"""

from __future__ import annotations

import math
import sys
from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from fuzzyloc.analysis.anywhere import tradeoff_anywhere
from fuzzyloc.analysis.efficient_layouts import over_corners
from fuzzyloc.analysis.options import Over, TradeOffOptions
from fuzzyloc.analysis.results import TradeOff
from fuzzyloc.analysis.run import (
    Listener,
    Run,
    first_bound,
    out_of_time_note,
    theta_of,
    with_built_sizes,
)
from fuzzyloc.arrays import Mask
from fuzzyloc.domain.adjust import adjusted, overloaded
from fuzzyloc.domain.figures import excess
from fuzzyloc.domain.goals import COVER
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.words import counted
from fuzzyloc.errors import InputError, SolverError
from fuzzyloc.formulation.prepare import facilities_of, usable_links
from fuzzyloc.fuzzy.triangular import MODE
from fuzzyloc.messages import Code, Message, Option, Phrase
from fuzzyloc.planning import Planner, Priorities
from fuzzyloc.planning.solving import with_options
from fuzzyloc.rules.flows import largest_capacity
from fuzzyloc.solvers.clock import Clock, Stop

_DEFAULT = TradeOffOptions()
# The even steps from no overload to the most.
_OVERLOAD_STEPS = 10
# With no limit on the sites: this many numbers of sites at most, and a few beyond the best, to show
# that they buy nothing.
_MOST_LEVELS, _BEYOND_THE_BEST = 25, 3
# The statuses that more time could not change.
_SETTLED = ("optimal", "infeasible")

_NOTHING_TO_CHOOSE = Message.error(
    "tradeoff-with-today",
    "{today} leaves nothing to choose, so it has no trade-off.",
    "Leave it out.",
    today=Option("today"),
)
_ONLY_ONE_CASE = Message.error(
    "tradeoff-with-one-case",
    "{crisp} leaves one case, so there is nothing to trade between the cases.",
    "Leave it out, or use {sites} or {overload}.",
    crisp=Option("crisp"),
    sites=Option("over", "sites"),
    overload=Option("over", "overload"),
)
_NO_CAPACITIES = Message.error(
    "overload-without-capacities",
    "{overload} has no meaning here, for no site has a capacity.",
    "Add a capacity column, or give {capacity}.",
    overload=Option("over", "overload"),
    capacity=Option("capacity"),
)
_LEVELS_UNPROVED = out_of_time_note(
    "levels-unproved", "The search ended before every level was proved."
)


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
    """Find all efficient layouts, or the best plan for each number of sites or level of overload.

    `overload` is the most that sites may run over, in percent. The options are those of `solve`.
    The time limit is for the whole trade-off; then, or on `stop`, it returns what it has found.
    """
    asked = TradeOffOptions(over=over, overload=overload)
    settings = with_options(instance, settings, options)
    if settings.today:
        raise InputError(_NOTHING_TO_CHOOSE)
    if settings.crisp and asked.over == "corners":
        raise InputError(_ONLY_ONE_CASE)
    run = Run(instance, settings.changed(today=False), Clock(settings.time_limit, stop), progress)
    try:
        result = _dispatch(run, asked)
    except SolverError:
        # The rows that a search adds can take a model past the size of Gurobi's licence.
        if settings.solver != "auto":
            raise
        result = _dispatch(replace(run, settings=run.settings.changed(solver="highs")), asked)
    return replace(result, seconds=run.clock.elapsed)


def _dispatch(run: Run, asked: TradeOffOptions) -> TradeOff:
    """Run the kind of trade-off that was asked for."""
    if run.settings.anywhere:
        return tradeoff_anywhere(run, asked, _dispatch)
    match asked.over:
        case "corners":
            return over_corners(run)
        case "sites":
            return _over_sites(run)
        case "overload":
            return _over_overload(run, asked.overload)


def _over_sites(run: Run) -> TradeOff:
    """Find the best plan for each limit on the number of sites, from the fewest that will do."""
    settings = run.settings
    loosest = run.solve(settings, "Finding the best number of sites", 0.25)
    if not loosest.found:
        return TradeOff.without_plans("sites", loosest)
    # Here every level limits the number of sites.
    notes = [note for note in loosest.notes if note.code != Code.NO_CHOICE]
    loosest = replace(loosest, notes=tuple(notes))
    fewest = _fewest_sites(run, loosest)
    may_open = max(1, int((~loosest.instance.sites.excluded).sum()))
    most = min(settings.max_sites or len(loosest.open) + _BEYOND_THE_BEST, may_open)
    if settings.max_sites is None and most >= fewest + _MOST_LEVELS:
        most = fewest + _MOST_LEVELS - 1
        notes.append(
            Message.note(
                "site-levels-capped",
                "The trade-off stops at {most:,} sites; with no limit, {best:,} open.",
                "Give {limit} to go further.",
                most=most,
                best=len(loosest.open),
                limit=Option("max_sites"),
            )
        )
    levels = range(fewest, most + 1)
    solved = _SiteLevels(run).solve_levels(levels, loosest)
    plans = {
        level: replace(plan, settings=settings.changed(max_sites=level))
        for level, plan in solved.items()
        if plan.found
    }
    return _result("sites", plans, notes, all_reached=len(solved) == len(levels))


def _fewest_sites(run: Run, loosest: Plan) -> int:
    """Return a lower bound on any plan's open sites, which saves proving each smaller number."""
    settings, instance = run.settings, loosest.instance
    fewest = max(1, int(instance.sites.required.sum()), settings.min_sites or 0)
    if settings.maximises or settings.shortage_cost is not None or run.clock.expired:
        return fewest
    if usable_links(instance, settings).all():  # then capacity says nearly as much, at once
        return max(fewest, _fewest_by_capacity(instance))
    # With no weight on fixed costs, a cover counts the sites. It needs a limit, however wide.
    counting = settings.changed(
        objective=COVER.name,
        setup_weight=0,
        max_distance=sys.float_info.max if settings.max_distance is None else settings.max_distance,
        rank=None,
        method="auto",
    )
    stages = run.solve(counting, "Finding the fewest sites that will do", 0.1, retry=False).stages
    return max(fewest, math.ceil((stages[0].bound or 0) - 1e-6)) if stages else fewest


def _fewest_by_capacity(instance: Instance) -> int:
    """Return how many of the largest sites it takes to hold the demand of every case."""
    capacity = largest_capacity(instance.sites)[:, ~instance.sites.excluded].T
    held = np.sort(capacity, axis=0)[::-1].cumsum(axis=0)  # by the 1, 2, ... largest x corner
    return 1 + int(excess(instance.customers.demand.sum(axis=1), held).any(axis=1).sum())


def _over_overload(run: Run, most: float) -> TradeOff:
    """Find the best plan for each level of overload up to `most` percent.

    These are Herrera and Verdegay's soft constraints, on the capacities.
    """
    search = _OverloadLevels(run)
    sites = search.true_instance.sites
    if np.isinf(sites.facilities.capacity[:, ~sites.excluded[sites.facilities.site]]).all():
        raise InputError(_NO_CAPACITIES)
    at_most = replace(run, instance=overloaded(run.instance, most))
    loosest = at_most.solve(run.settings, search.step(most), 0.2)
    if not loosest.found:
        if loosest.status == "infeasible" and loosest.reason:
            lead = Phrase("Even with sites {most:g}% over their capacity: ", most=most)
            loosest = replace(loosest, reason=loosest.reason.prefixed(lead))
        return replace(TradeOff.without_plans("overload", loosest), overload=most)
    levels = [round(most * step / _OVERLOAD_STEPS, 12) for step in range(_OVERLOAD_STEPS + 1)]
    # With the true capacities, a plan shows which sites run over and by how much.
    plans = {
        level: replace(plan, instance=with_built_sizes(search.true_instance, plan))
        for level, plan in search.solve_levels(levels, loosest).items()
    }
    result = _result("overload", plans, loosest.notes, all_reached=len(plans) == len(levels))
    return replace(result, overload=most)


def _result(
    over: Over, plans: dict[float, Plan], notes: Sequence[Message], *, all_reached: bool
) -> TradeOff:
    """Make a trade-off of the plans by level. `all_reached` says that no level went untried."""
    complete = all_reached and all(plan.status != "feasible" for plan in plans.values())
    notes = tuple(notes) if complete else (*notes, _LEVELS_UNPROVED)
    result = TradeOff(over, tuple(plans.values()), complete, tuple(plans), notes=notes)
    if result.found:
        return result
    why = Phrase.joining(notes[-2:], " ")
    return replace(result, reason=Message.error("no-level-solved", "{why}", why=why))


class _EpsilonConstraint(ABC):
    """The search for one plan at each level of a limit, where a higher level is a looser one.

    The levels help each other. A looser one's bound holds for a tighter one, and a tighter one's
    plan is valid at a looser one. Where those meet, a level needs no search of its own.
    """

    def __init__(self, run: Run) -> None:
        self.run = run

    @abstractmethod
    def scenario(self, level: float) -> tuple[Instance, Settings]:
        """Return what is solved at this level."""

    @abstractmethod
    def allows(self, level: float, plan: Plan) -> bool:
        """Tell whether a looser level's plan keeps this level too."""

    @abstractmethod
    def step(self, level: float) -> str:
        """Return the line of progress for this level."""

    def start(self, level: float, plan: Plan) -> Mask:
        """Return a layout of facilities to try at this level, from a neighbouring level's plan."""
        return facilities_of(plan)

    def solve_levels(self, levels: Sequence[float], loosest: Plan) -> dict[float, Plan]:
        """Return a plan, or the proof that there is none, for each level that there was time for.

        Args:
            levels: In rising order.
            loosest: A plan that was solved at the last level or beyond it.
        """
        plans: dict[float, Plan] = {}
        order = [levels[-1], *_in_bisection_order(levels[:-1])]
        # Easy levels leave time over, which the second round spends on the hard ones.
        for _ in range(2):
            waiting = [
                level
                for level in order
                if level not in plans or plans[level].status not in _SETTLED
            ]
            for done, level in enumerate(waiting):
                above = [other for other in plans if other > level]
                below = [other for other in plans if other < level]
                looser = plans[min(above)] if above else loosest
                tighter = plans[max(below)] if below else None
                plan = self._implied(level, tighter, looser)
                if plan is None:
                    share = min(1, 1.5 / (len(waiting) - done))
                    plan = self._searched(level, share, tighter, plans.get(level), looser)
                if plan:
                    plans[level] = plan
            _pass_upwards(levels, plans)
        return {level: plans[level] for level in levels if level in plans}

    def _implied(self, level: float, tighter: Plan | None, looser: Plan) -> Plan | None:
        """Return a level's answer if the neighbouring levels already prove it, and else None."""
        if looser.status not in _SETTLED:
            return None
        both_found = tighter is not None and tighter.found and looser.found
        if tighter and both_found and np.allclose(tighter.values, looser.values, rtol=1e-8, atol=0):
            return replace(tighter, status="optimal", stages=looser.stages, seconds=0.0)
        carries_over = not looser.found or self.allows(level, looser)
        return replace(looser, seconds=0.0) if carries_over else None

    def _searched(
        self, level: float, share: float, tighter: Plan | None, earlier: Plan | None, looser: Plan
    ) -> Plan | None:
        """Search one level in a share of the time left, and return the best that is then known.

        `earlier` is the level's own unproved plan from the first round.
        """
        known = [earlier] if earlier else []
        if looser.found and self.allows(level, looser):
            known.append(looser)
        if not self.run.clock.expired:
            neighbours = [plan for plan in (tighter, earlier, looser) if plan and plan.found]
            starts = (self.start(level, plan) for plan in neighbours)
            distinct_starts = {start.tobytes(): start for start in starts}.values()
            listener = self.run.listener(self.step(level))
            # A level that does not fit in memory stays unproved, and the others are kept.
            with suppress(MemoryError), Planner(*self.scenario(level), listener) as planner:
                clock = self.run.clock_for(share)
                plan = planner.plan(clock, starts=distinct_starts, bound=first_bound(looser))
                if plan.status in _SETTLED:
                    return plan
                if plan.found:
                    known.append(plan)
        return _with_best_bound(min(known, key=_stage_values), known) if known else None


class _SiteLevels(_EpsilonConstraint):
    """The levels are limits on the number of open sites."""

    def scenario(self, level: float) -> tuple[Instance, Settings]:
        return self.run.instance, self.run.settings.changed(max_sites=level)

    def allows(self, level: float, plan: Plan) -> bool:
        return len(plan.open) <= level

    def step(self, level: float) -> str:
        return f"Planning with at most {counted(int(level), 'site')}"

    def start(self, level: float, plan: Plan) -> Mask:
        """Return the plan's layout without as many of its least busy sites as the level needs."""
        optional = np.flatnonzero(plan.layout & ~plan.instance.sites.required)
        idlest = optional[np.argsort(plan.figures.load[MODE, optional], kind="stable")]
        layout = plan.layout.copy()
        layout[idlest[: max(0, len(plan.open) - int(level))]] = False
        return facilities_of(replace(plan, layout=layout))


class _OverloadLevels(_EpsilonConstraint):
    """The levels are the percent by which every site may run over its capacity.

    Attributes:
        true_instance: The instance with the scenario's what-ifs, and with no overload.
    """

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self.true_instance = adjusted(run.instance, run.settings)

    def scenario(self, level: float) -> tuple[Instance, Settings]:
        return overloaded(self.run.instance, level), self.run.settings

    def allows(self, level: float, plan: Plan) -> bool:
        capacity = with_built_sizes(self.true_instance, plan).sites.capacity
        return not excess(plan.figures.load, capacity * (1 + level / 100)).any()

    def step(self, level: float) -> str:
        return f"Planning with sites up to {level:g}% over capacity"


def _in_bisection_order(levels: Sequence[float]) -> list[float]:
    """Order levels as the first, the middle, the quarters and so on, each between earlier ones."""
    lowest_bit = [index & -index or len(levels) for index in range(len(levels))]
    return [levels[index] for index in np.argsort(np.negative(lowest_bit), kind="stable")]


def _pass_upwards(levels: Sequence[float], plans: dict[float, Plan]) -> None:
    """Copy each plan to the looser levels whose own search found nothing as good, in place."""
    tighter = None
    for level in levels:
        own = plans.get(level)
        if tighter and (not own or _is_unproved_and_worse(own, tighter)):
            plans[level] = _with_best_bound(tighter, [own] if own else [])
        if level in plans and plans[level].found:
            tighter = plans[level]


def _is_unproved_and_worse(plan: Plan, other: Plan) -> bool:
    """Tell whether a plan was cut short, and the other beats it."""
    return plan.status == "feasible" and _stage_values(other) < _stage_values(plan)


def _stage_values(plan: Plan) -> tuple[float, ...]:
    """Return a plan's value in each stage, as a sort key by which the lower is the better."""
    return tuple(np.array(Priorities.of(plan.settings).stages) @ theta_of(plan))


def _with_best_bound(plan: Plan, bounding: Sequence[Plan]) -> Plan:
    """Return the plan marked as unproved, with the best first-stage bound among `bounding`.

    The bounds of those plans must hold for this one.
    """
    if len(bounding) == 1 and bounding[0] is plan:
        return plan
    bounds = [(bound, other) for other in bounding if (bound := first_bound(other)) is not None]
    stages = [replace(stage, bound=None) for stage in plan.stages]
    if bounds:
        _, best = max(bounds, key=lambda pair: pair[0])
        stages[0] = replace(stages[0], bound=best.stages[0].bound)
    return replace(plan, status="feasible", stages=tuple(stages))
