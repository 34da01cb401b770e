"""All efficient layouts: those with a plan that no other beats in one corner without loss.

Each search takes one polyhedron of the search region, with the listed layouts banned. Its result
is either in what a listed layout dominates, which then leaves the region, or efficient and new.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from fuzzyloc.analysis.run import Run
from fuzzyloc.analysis.theta import theta_of
from fuzzyloc.analysis.tradeoff_result import TradeOff
from fuzzyloc.analysis.tradeoffs.essential_sites import essential_sites
from fuzzyloc.analysis.tradeoffs.outcome_set import OutcomeSet
from fuzzyloc.analysis.tradeoffs.search_region import DominatedSet, Polyhedron, SearchRegion
from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.domain.plan import Plan
from fuzzyloc.errors import SolverError
from fuzzyloc.formulation.limits import one_corner
from fuzzyloc.formulation.unscale import facilities_of
from fuzzyloc.fuzzy.triangular import CORNERS
from fuzzyloc.planning import Planner, Priorities
from fuzzyloc.solvers.clock import Clock, OutOfTime

# Results closer than this are one result: the solvers' tolerances blur anything finer.
_FINEST = 4e-6
_LEAST_SECONDS = 1.0


def over_corners(run: Run) -> TradeOff:
    with Planner(run.instance, run.settings) as planner:
        search = _Search(run, planner)
        complete = search.exhausted()
        plans = _undominated(search.plans)
        if not plans:
            return _nothing(run, search.last)
        result = TradeOff("corners", plans, complete, notes=plans[0].notes)
        result = replace(result, scenario_values=tuple(_as_scenarios(run, plans)))
        if not complete:
            note = "The search ended early: efficient layouts may be missing. Raise --time-limit."
            return replace(result, notes=(*result.notes, note))
        always, notes = essential_sites(run, planner, plans)
    ids = np.array(run.instance.sites.ids, dtype=object)
    never = ~np.any([plan.layout for plan in plans], axis=0)
    return replace(
        result,
        always_open=tuple(ids[always]),
        never_open=tuple(ids[never]),
        notes=(*result.notes, *notes),
    )


def _as_scenarios(run: Run, plans: Sequence[Plan]) -> Iterator[tuple[float, ...] | None]:
    """The objective of each layout when it is solved by the user's own priority."""
    # A search that used up its time still gets a moment for this, unless the user has stopped it.
    clock = Clock(max(run.clock.left / 2, _LEAST_SECONDS), run.clock.stop)
    for plan in plans:
        if not plan.efficient or clock.expired:
            yield None
            continue
        closed = sorted(set(plan.instance.sites.ids) - set(plan.open))
        held = run.settings.changed(require=plan.open, exclude=closed)
        values = None
        with suppress(MemoryError, SolverError):  # the list of layouts stands without it
            solved = replace(run, clock=clock).solve(held, "Routing each layout as a scenario", 0.5)
            values = tuple(solved.values.tolist()) if solved.found else None
        yield values


def _nothing(run: Run, last: Plan) -> TradeOff:
    proved = last.status == "infeasible"
    if proved:
        explained = run.solve(run.settings, "Finding out why there is no plan", 1)
        last = explained if explained.status == "infeasible" else last
    return TradeOff("corners", (), proved, reason=last.reason, notes=last.notes)


class _Search:
    def __init__(self, run: Run, planner: Planner) -> None:
        self._run, self._planner, self._problem = run, planner, planner.problem
        self._resolution = max(_FINEST, run.settings.gap)
        most_served = self._problem.d.sum(axis=1) * run.settings.maximises
        self._region = SearchRegion(np.zeros(3) - most_served, self._resolution)
        self.plans: list[Plan] = []
        self._outcome_sets: list[OutcomeSet] = []
        # Layouts that were matched where they were found, and may do better elsewhere.
        self._runners_up: list[Mask] = []
        self._proved = True
        self.last: Plan

    def exhausted(self) -> bool:
        """Search, and tell whether the list is proved complete."""
        try:
            while polyhedron := self._region.next():
                self._explore(polyhedron)
                if self.plans and self._problem.corners == 1:
                    break
        except OutOfTime:
            return False
        except MemoryError:
            if not self.plans:
                raise
            return False
        return self._proved

    def _explore(self, polyhedron: Polyhedron) -> None:
        goal, plan = self._best_in(polyhedron)
        if plan.status == "unknown":
            self._region.put_back(polyhedron)
            return
        if plan.status == "infeasible":
            self._region.raised(polyhedron, 0, math.inf)
            return
        if self._problem.corners == 1:
            self.plans, self._proved = [plan], plan.status == "optimal"
            return
        theta, stage = self._scaled(theta_of(plan)), plan.stages[0]
        if stage.bound is not None and not goal.ranked:
            corner, doubt = CORNERS.index(stage.corner), abs(stage.value - stage.bound)
            polyhedron = self._region.raised(
                polyhedron, corner, theta[corner] - self._scaled(doubt)
            )
        if polyhedron.excess(theta) > self._resolution / 2:
            self._proved = False
            return
        self._region.exclude(self._matched(plan, theta) or self._listed(plan, theta), polyhedron)

    def _best_in(self, polyhedron: Polyhedron) -> tuple[Priorities, Plan]:
        """The best plan of an unlisted layout, first in the corner of the last cut."""
        run, unit = self._run, self._problem.theta_unit
        if self.plans and run.clock.expired:
            raise OutOfTime
        run.say(f"Looking for efficient layouts: {len(self.plans):,} so far")
        goal, bound = Priorities.of(run.settings), None
        if len(polyhedron.most):
            first = int(polyhedron.weights[-1].argmax())
            order = dict.fromkeys([first, *map(CORNERS.index, run.settings.order)])
            rows = zip(polyhedron.weights.tolist(), (polyhedron.most * unit).tolist(), strict=True)
            goal = Priorities(
                [one_corner(3, corner) for corner in order],
                banned=[facilities_of(plan) for plan in self.plans],
                limits=[(tuple(weights), most) for weights, most in rows],
            )
            bound = float(polyhedron.floor[first] * unit)
        clock = run.clock.within(max(run.clock.left / 2, _LEAST_SECONDS))
        plan = self._planner.plan(clock, goal, self._runners_up[-3:], bound)
        while plan.found and self._strays(plan, polyhedron, clock):
            goal = replace(goal, banned=[*goal.banned, facilities_of(plan)])
            plan = self._planner.plan(clock, goal, (), bound)
        self.last = plan
        if plan.status == "unknown" and run.clock.expired:
            raise OutOfTime
        return goal, plan

    def _strays(self, plan: Plan, polyhedron: Polyhedron, clock: Clock) -> bool:
        """Whether only a MIP's tolerances let this layout into the polyhedron."""
        theta = self._scaled(theta_of(plan))
        if polyhedron.excess(theta) <= self._resolution / 2:
            return False
        outcomes = OutcomeSet(self._problem, self._planner.solver, facilities_of(plan), theta)
        return outcomes.reaching(polyhedron.weights, polyhedron.most, clock) is None

    def _matched(self, plan: Plan, theta: Floats) -> DominatedSet | None:
        for outcomes in self._outcome_sets:
            if dominated := outcomes.dominated_around(theta, self._resolution / 4, self._run.clock):
                self._runners_up.append(facilities_of(plan))
                return dominated
        return None

    def _listed(self, plan: Plan, theta: Floats) -> DominatedSet:
        self._proved &= plan.status == "optimal"
        # The first is the plan of `solve`, and so is the best outright.
        self.plans.append(replace(plan, efficient=bool(self.plans)))
        self._outcome_sets.append(
            OutcomeSet(self._problem, self._planner.solver, facilities_of(plan), theta)
        )
        return DominatedSet.of(theta)

    def _scaled(self, theta: Floats | float) -> Floats:
        return np.asarray(theta) / self._problem.theta_unit


def _undominated(plans: list[Plan]) -> tuple[Plan, ...]:
    """A plan that the time cut short may have been beaten by a later one."""
    thetas = [theta_of(plan) for plan in plans]
    return tuple(
        plan
        for index, plan in enumerate(plans)
        if not any((later <= thetas[index]).all() for later in thetas[index + 1 :])
    )
