"""The trade-off between the three cases: all efficient layouts, and the sites that they all need.

A layout is efficient if it has a plan that no other beats in one corner without a loss in another.
The results that are still undominated form the search region of `search_region.py`. Each solve
takes one polyhedron of it, with the listed layouts banned. Its result is either in what a listed
layout dominates, which then leaves the region, or efficient and new. An empty region proves the
list complete.

A *corner* is one of the cases: low, most likely or high. A plan's *result*, theta, is its value in
all three, turned so that lower is better (`run.py`).
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from fuzzyloc.analysis.results import TradeOff
from fuzzyloc.analysis.run import Run, out_of_time_note, theta_of
from fuzzyloc.analysis.search_region import DominatedSet, OutcomeSet, Polyhedron, SearchRegion
from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.domain.instance import Sites
from fuzzyloc.domain.plan import Plan
from fuzzyloc.errors import SolverError
from fuzzyloc.formulation.limits import one_corner
from fuzzyloc.formulation.prepare import facilities_of
from fuzzyloc.fuzzy.triangular import CORNERS, MODE
from fuzzyloc.planning import Planner, Priorities
from fuzzyloc.solvers.clock import Clock, OutOfTime

# Results closer than this are one result: the solvers' tolerances blur anything finer.
_FINEST_RESOLUTION = 4e-6
# Under a ceiling any closer than this, HiGHS can call a model with an exact tie infeasible.
_TIE = 2e-6
# A solve gets half the time that is left, but no less than this.
_LEAST_SECONDS = 1.0
# How many of the latest runners-up each solve starts from.
_STARTS = 3

_LAYOUTS_MISSING = out_of_time_note(
    "efficient-layouts-missing", "The search ended early: efficient layouts may be missing."
)
_SITES_UNCONFIRMED = out_of_time_note(
    "always-open-unconfirmed", "There was no time to confirm every site that all the layouts open."
)


def over_corners(run: Run) -> TradeOff:
    """List the efficient layouts, each with one efficient plan. The first is that of `solve`."""
    with Planner(run.instance, run.settings) as planner:
        search = _LayoutSearch(run, planner)
        complete = search.run()
        plans = _undominated(search.plans)
        if not plans:
            return TradeOff.without_plans("corners", _explained(run, search.latest))
        values = tuple(_values_as_scenarios(run, plans))
        result = TradeOff("corners", plans, complete, notes=plans[0].notes, scenario_values=values)
        if not complete:
            return replace(result, notes=(*result.notes, _LAYOUTS_MISSING))
        essential, unconfirmed = _essential_sites(run, planner, plans)
    sites = run.instance.sites
    return replace(
        result,
        always_open=_ids(sites, essential),
        never_open=_ids(sites, ~np.any([plan.layout for plan in plans], axis=0)),
        notes=(*result.notes, _SITES_UNCONFIRMED) if unconfirmed.any() else result.notes,
    )


def _ids(sites: Sites, chosen: Mask) -> tuple[str, ...]:
    """Return the ids of the chosen sites."""
    return tuple(sites.ids[site] for site in np.flatnonzero(chosen))


def _explained(run: Run, failed: Plan) -> Plan:
    """Return a solve that found no plan, with the diagnosis as its reason if it is infeasible."""
    if failed.status != "infeasible":
        return failed
    diagnosed = run.solve(run.settings, "Finding out why there is no plan", 1)
    return diagnosed if diagnosed.status == "infeasible" else failed


def _undominated(plans: list[Plan]) -> tuple[Plan, ...]:
    """Drop each plan that a later one matches or beats, as can happen if time cut it short."""
    thetas = [theta_of(plan) for plan in plans]
    return tuple(
        plan
        for index, plan in enumerate(plans)
        if not any((later <= thetas[index]).all() for later in thetas[index + 1 :])
    )


def _values_as_scenarios(run: Run, plans: Sequence[Plan]) -> Iterator[tuple[float, ...] | None]:
    """Yield the objective of each layout when it is routed by the user's own priority, or None."""
    # A search that used up its time still gets a moment for this, unless the user has stopped it.
    run = replace(run, clock=Clock(max(run.clock.left / 2, _LEAST_SECONDS), run.clock.stop))
    for plan in plans:
        values = None
        if plan.efficient and not run.clock.expired:
            closed = sorted(set(plan.instance.sites.ids) - set(plan.open))
            held = run.settings.changed(require=plan.open, exclude=closed)
            with suppress(MemoryError, SolverError):  # the list of layouts stands without it
                routed = run.solve(held, "Routing each layout as a scenario", 0.5)
                values = tuple(routed.values.tolist()) if routed.found else None
        yield values


class _LayoutSearch:
    """The search for efficient layouts, polyhedron by polyhedron. Its theta is in scaled units.

    Attributes:
        plans: A plan for each layout listed so far.
        latest: The result of the last solve, which has the reason if there is no plan at all.
    """

    def __init__(self, run: Run, planner: Planner) -> None:
        self._run, self._planner, self._problem = run, planner, planner.problem
        self._resolution = max(_FINEST_RESOLUTION, run.settings.gap)
        # No cost is below 0, and no more can be served than all the demand.
        floor = np.zeros(3)
        if run.settings.maximises:
            floor -= self._problem.d.sum(axis=1)
        self._region = SearchRegion(floor, self._resolution)
        self._outcome_sets: list[OutcomeSet] = []  # of the listed layouts
        # Layouts that were matched where they were found, and may do better elsewhere.
        self._runners_up: list[Mask] = []
        self._proved = True
        self.plans: list[Plan] = []
        self.latest: Plan

    def run(self) -> bool:
        """Search until the region is empty or time is up. Tell if the list is proved complete."""
        try:
            while polyhedron := self._region.next():
                self._explore(polyhedron)
                if self.plans and self._problem.corners == 1:  # crisp data have one best result
                    break
        except OutOfTime:
            return False
        except MemoryError:
            if not self.plans:
                raise
            return False
        return self._proved

    def _explore(self, polyhedron: Polyhedron) -> None:
        """Solve in one polyhedron, and cut out of the region what the result rules out."""
        priorities, plan = self._best_in(polyhedron)
        if plan.status == "unknown":
            self._region.put_back(polyhedron)
            return
        if plan.status == "infeasible":
            self._region.raise_floor(polyhedron, 0, math.inf)
            return
        if self._problem.corners == 1:
            self.plans, self._proved = [plan], plan.status == "optimal"
            return
        theta, stage = self._scaled(theta_of(plan)), plan.stages[0]
        if stage.bound is not None and not priorities.ranked:
            corner = CORNERS.index(stage.corner)
            bound = theta[corner] - self._scaled(abs(stage.value - stage.bound))
            polyhedron = self._region.raise_floor(polyhedron, corner, bound)
        if polyhedron.excess(theta) > self._resolution / 2:
            self._proved = False
            return
        if dominated := self._dominated_by_a_listed_layout(theta):
            self._runners_up.append(facilities_of(plan))
        else:
            self._add_to_list(plan, theta)
            dominated = DominatedSet.of(theta)
        self._region.exclude(dominated, polyhedron)

    def _best_in(self, polyhedron: Polyhedron) -> tuple[Priorities, Plan]:
        """Return the priorities for a polyhedron, and the best plan there of an unlisted layout."""
        run = self._run
        if self.plans and run.clock.expired:
            raise OutOfTime
        run.say(f"Looking for efficient layouts: {len(self.plans):,} so far")
        priorities, bound = self._priorities_in(polyhedron)
        clock = run.clock.within(max(run.clock.left / 2, _LEAST_SECONDS))
        plan = self._planner.plan(clock, priorities, self._runners_up[-_STARTS:], bound)
        while plan.found and self._is_really_outside(plan, polyhedron, clock):
            priorities = replace(priorities, banned=[*priorities.banned, facilities_of(plan)])
            plan = self._planner.plan(clock, priorities, (), bound)
        self.latest = plan
        if plan.status == "unknown" and run.clock.expired:
            raise OutOfTime
        return priorities, plan

    def _priorities_in(self, polyhedron: Polyhedron) -> tuple[Priorities, float | None]:
        """Return the priorities that confine a solve to a polyhedron, and a bound on stage one.

        The first stage is the corner that weighs most in the polyhedron's last cut. Before any cut
        the priorities are the user's own.
        """
        settings, unit = self._run.settings, self._problem.theta_unit
        if not len(polyhedron.most):
            return Priorities.of(settings), None
        first = int(polyhedron.weights[-1].argmax())
        order = dict.fromkeys([first, *map(CORNERS.index, settings.order)])
        rows = zip(polyhedron.weights.tolist(), (polyhedron.most * unit).tolist(), strict=True)
        priorities = Priorities(
            [one_corner(3, corner) for corner in order],
            banned=[facilities_of(plan) for plan in self.plans],
            limits=[(tuple(weights), most) for weights, most in rows],
        )
        return priorities, float(polyhedron.floor[first] * unit)

    def _is_really_outside(self, plan: Plan, polyhedron: Polyhedron, clock: Clock) -> bool:
        """Tell whether only a MIP's tolerances let this plan's layout into the polyhedron."""
        theta = self._scaled(theta_of(plan))
        if polyhedron.excess(theta) <= self._resolution / 2:
            return False
        outcomes = OutcomeSet(self._problem, self._planner.solver, facilities_of(plan), theta)
        return outcomes.result_within(polyhedron.weights, polyhedron.most, clock) is None

    def _dominated_by_a_listed_layout(self, theta: Floats) -> DominatedSet | None:
        """Return a set around theta that some listed layout dominates, if one can match theta."""
        for outcomes in self._outcome_sets:
            if dominated := outcomes.dominated_around(theta, self._resolution / 4, self._run.clock):
                return dominated
        return None

    def _add_to_list(self, plan: Plan, theta: Floats) -> None:
        """List a plan's layout as efficient."""
        self._proved &= plan.status == "optimal"
        # The first is the plan of `solve`, and so is the best outright.
        self.plans.append(replace(plan, efficient=bool(self.plans)))
        self._outcome_sets.append(
            OutcomeSet(self._problem, self._planner.solver, facilities_of(plan), theta)
        )

    def _scaled(self, theta: Floats | float) -> Floats:
        """Convert theta from the user's units to the problem's."""
        return np.asarray(theta) / self._problem.theta_unit


def _essential_sites(run: Run, planner: Planner, plans: Sequence[Plan]) -> tuple[Mask, Mask]:
    """Return the sites that every efficient result needs, and those not confirmed in time.

    Being open in every listed layout is not enough, since layouts that tie are listed only once.
    So wherever a plan has a tie, each such site is forced shut to see if the tie can do without it.
    """
    sites = planner.instance.sites
    needed = np.all([plan.layout for plan in plans], axis=0) & ~sites.required
    may_have_ties, in_doubt = [], np.zeros_like(needed)
    for plan in plans:
        if not needed.any():
            break
        run.say("Looking for layouts that tie")
        tie = _tying_plan(run, planner, plan)
        if tie is None or tie.status != "infeasible":
            may_have_ties.append(plan)
        if tie and tie.found:
            needed &= tie.layout
    for site in np.flatnonzero(needed):
        if not (may_have_ties and needed[site]):
            continue
        run.say(f"Trying to do without {sites.label(site)}")
        shut = run.settings.changed(exclude=(*run.settings.exclude, sites.ids[site]))
        with Planner(run.instance, shut) as without_site:
            for plan in may_have_ties:
                tie = _tying_plan(run, without_site, plan)
                if tie and tie.found:
                    needed &= tie.layout
                    break
                in_doubt[site] |= tie is None or tie.status == "unknown"
    return (needed & ~in_doubt) | sites.required, needed & in_doubt


def _tying_plan(run: Run, planner: Planner, plan: Plan) -> Plan | None:
    """Search for another layout that does as well as a plan in every corner.

    Returns the result of that solve, or None if there is no time or no memory for it.
    """
    if run.clock.expired:
        return None
    theta = theta_of(plan)
    priorities = Priorities(
        [one_corner(3, MODE)], ceiling=theta + _TIE * np.abs(theta), banned=[facilities_of(plan)]
    )
    # Any tie will do, and the plan is efficient: the bound spares a search for a better one.
    bound = float(theta[MODE] - _TIE * abs(theta[MODE]))
    try:
        return planner.plan(run.clock_for(0.5), priorities, bound=bound)
    except MemoryError:
        return None
