"""All efficient layouts: those with a plan that no other beats in one corner without loss.

Each search takes a zone of the undominated region, with the listed layouts banned. Its result is
either matched by a listed layout, whose patch then leaves the region, or it is efficient and new.
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from fuzzyloc.analysis.essential import essential_sites
from fuzzyloc.analysis.patch import Patch
from fuzzyloc.analysis.run import Run
from fuzzyloc.analysis.theta import theta_of
from fuzzyloc.analysis.tradeoff_result import TradeOff
from fuzzyloc.analysis.zones import Shadow, Zone, Zones
from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.domain.plan import Plan
from fuzzyloc.formulation.limits import one_corner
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
        most_served = self._problem.d.sum(axis=1) * (run.settings.objective == "max-cover")
        self._region = Zones(np.zeros(3) - most_served, self._resolution)
        self.plans: list[Plan] = []
        self._patches: list[Patch] = []
        # Layouts that were matched where they were found, and may do better elsewhere.
        self._runners_up: list[Mask] = []
        self._proved = True
        self.last: Plan

    def exhausted(self) -> bool:
        """Search, and tell whether the list is proved complete."""
        with suppress(OutOfTime):
            while zone := self._region.next():
                self._explore(zone)
                if self.plans and self._problem.corners == 1:
                    break
            return self._proved
        return False

    def _explore(self, zone: Zone) -> None:
        goal, plan = self._best_in(zone)
        if plan.status == "unknown":
            self._region.put_back(zone)
            return
        if plan.status == "infeasible":
            self._region.raised(zone, 0, math.inf)
            return
        if self._problem.corners == 1:
            self.plans, self._proved = [plan], plan.status == "optimal"
            return
        theta, stage = self._scaled(theta_of(plan)), plan.stages[0]
        if stage.bound is not None and not goal.ranked:
            corner, doubt = CORNERS.index(stage.corner), abs(stage.value - stage.bound)
            zone = self._region.raised(zone, corner, theta[corner] - self._scaled(doubt))
        if zone.excess(theta) > self._resolution / 2:
            self._proved = False
            return
        self._region.exclude(self._matched(plan, theta) or self._listed(plan, theta), zone)

    def _best_in(self, zone: Zone) -> tuple[Priorities, Plan]:
        """The best plan of an unlisted layout, with the corner that last cut the zone first."""
        run, unit = self._run, self._problem.theta_unit
        if self.plans and run.clock.expired:
            raise OutOfTime
        run.say(f"Looking for efficient layouts: {len(self.plans):,} so far")
        goal, bound = Priorities.of(run.settings), None
        if len(zone.most):
            first = int(zone.weights[-1].argmax())
            order = dict.fromkeys([first, *map(CORNERS.index, run.settings.order)])
            rows = zip(zone.weights.tolist(), (zone.most * unit).tolist(), strict=True)
            goal = Priorities(
                [one_corner(3, corner) for corner in order],
                banned=[plan.layout for plan in self.plans],
                limits=[(tuple(weights), most) for weights, most in rows],
            )
            bound = float(zone.floor[first] * unit)
        clock = run.clock.within(max(run.clock.left / 2, _LEAST_SECONDS))
        plan = self._planner.plan(clock, goal, self._runners_up[-3:], bound)
        while plan.found and self._strays(plan, zone, clock):
            goal = replace(goal, banned=[*goal.banned, plan.layout])
            plan = self._planner.plan(clock, goal, (), bound)
        self.last = plan
        if plan.status == "unknown" and run.clock.expired:
            raise OutOfTime
        return goal, plan

    def _strays(self, plan: Plan, zone: Zone, clock: Clock) -> bool:
        """Whether only a MIP's tolerances let this layout into the zone."""
        theta = self._scaled(theta_of(plan))
        if zone.excess(theta) <= self._resolution / 2:
            return False
        patch = Patch(self._problem, self._planner.solver, plan.layout, theta)
        return patch.reaching(zone.weights, zone.most, clock) is None

    def _matched(self, plan: Plan, theta: Floats) -> Shadow | None:
        for patch in self._patches:
            if shadow := patch.shadow_over(theta, self._resolution / 4, self._run.clock):
                self._runners_up.append(plan.layout)
                return shadow
        return None

    def _listed(self, plan: Plan, theta: Floats) -> Shadow:
        self._proved &= plan.status == "optimal"
        # The first is the plan of `solve`, and so is the best outright.
        self.plans.append(replace(plan, efficient=bool(self.plans)))
        self._patches.append(Patch(self._problem, self._planner.solver, plan.layout, theta))
        return Shadow.of(theta)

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
