"""Why a scenario has no plan, in the user's terms, and what would admit one.

A reason has two parts. The cause comes from the rules' own arithmetic or, failing that, from a few
feasibility problems. The remedies are the least easings of the rules that admit a plan, and each
is confirmed by finding one. Remedies are part of the finding, so that a report keeps them.

An *easing* (`rules.rule.Easing`) is one way to loosen a rule, and its *level* says how far. A rule
is *lifted* at the level where it forbids nothing. A *way out* is a set of easings that admits a
plan.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fuzzyloc.arrays import Floats, Ints
from fuzzyloc.domain.adjust import adjusted
from fuzzyloc.domain.goals import MAX_COVER
from fuzzyloc.domain.instance import Instance, Places
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.words import amount, counted, enough, joined, listed
from fuzzyloc.errors import InputError, SolverError
from fuzzyloc.formulation.model import elastic_model
from fuzzyloc.formulation.prepare import facilities_of, in_users_units, prepare, usable_links
from fuzzyloc.formulation.problem import Problem
from fuzzyloc.fuzzy.triangular import CORNER_WORDS, HIGH, LOW, MODE
from fuzzyloc.messages import Message, Option, Phrase
from fuzzyloc.planning.method import any_solution, without_goal
from fuzzyloc.planning.routing.flow_lp import FlowLP
from fuzzyloc.rules import Easing, in_force
from fuzzyloc.rules.flows import largest_capacity, with_extra_capacity
from fuzzyloc.rules.rule import InstanceAndSettings
from fuzzyloc.solvers.base import Effort, Solver
from fuzzyloc.solvers.clock import Clock, OutOfTime

# The longest that the user waits for a reason, however long the time limit is.
_MOST_SECONDS = 30.0
# These keep a reason short enough to read.
_MOST_REMEDIES, _MOST_OBSTACLES_NAMED = 3, 12
# The model that says where capacity is best added also chooses the layout up to the first number of
# customer-site pairs. It is not tried at all beyond the second.
_FREE_LAYOUT_UP_TO, _ELASTIC_UP_TO = 3000, 60_000

_SERVE_WHAT_CAN_BE = Phrase(
    "use {goal} to serve what can be",
    for_reader="serve as much as can be",
    goal=Option("objective", MAX_COVER.name),
)

# The level to which each of some rules is eased.
_Levels = dict[Easing, float]


class _WayOut(NamedTuple):
    """Easings that admit a plan when they are made together, and such a plan."""

    levels: _Levels
    plan: Plan


def explain(instance: Instance, settings: Settings, solver: Solver, clock: Clock) -> Message:
    """Return the cause and the remedies for a scenario that is proved to have no plan.

    The instance is the one that was loaded, without the scenario's what-ifs.
    """
    clock = clock.within(_MOST_SECONDS)
    search = _RemedySearch(instance, settings, solver, clock)
    ways = search.ways_out()
    cause = _cause(adjusted(instance, settings), settings, ways, solver, clock)
    if not ways:
        return Message.error(
            "no-plan-and-no-remedy",
            "{cause} There was no time to confirm a remedy, so this may be only the first "
            "obstacle. The others could be {obstacles}.",
            "A longer {limit} may tell.",
            cause=cause,
            obstacles=_all_of([easing.obstacle for easing in search.easings]),
            limit=Option("time_limit"),
        )
    remedies = [_as_one_remedy(changes) for changes in search.remedies(ways)]
    return Message.error(
        "no-plan",
        "{cause} To get a plan, {remedies}.",
        cause=cause,
        remedies=Phrase.joining(remedies, ". Or "),
    )


def evident_causes(instance: Instance, settings: Settings) -> list[Message]:
    """Return what the rules prove against a plan by arithmetic alone, with no search.

    The instance has the scenario's what-ifs applied.
    """
    rules = in_force(instance, settings)
    causes = [cause for rule in rules for cause in rule.layout_causes(instance, settings)]
    if _must_serve_all(settings):
        usable = usable_links(instance, settings) & ~instance.sites.excluded
        for rule in rules:
            causes += rule.demand_causes(instance, settings, usable)
    return causes


def _must_serve_all(settings: Settings) -> bool:
    """Tell whether a plan may leave no demand out."""
    return not settings.goal.maximises and settings.shortage_cost is None


def _all_of(obstacles: Sequence[Phrase]) -> Phrase:
    """List obstacles as "A, B and C", with the end of a long list as a count."""
    shown: list[str] = list(obstacles[:_MOST_OBSTACLES_NAMED])
    if len(obstacles) > len(shown):
        shown.append(f"{len(obstacles) - len(shown):,} more")
    return Phrase.joining(shown, last=" and ")


def _as_one_remedy(changes: list[Phrase]) -> Phrase:
    """Word the changes of one remedy as one instruction."""
    if len(changes) == 1:
        return changes[0]
    together = Phrase.joining(changes, last=" and ")
    return Phrase("make these changes together: {changes}", changes=together)


# The cause


def _cause(
    instance: Instance, settings: Settings, ways: list[_WayOut], solver: Solver, clock: Clock
) -> Phrase:
    """Return the most exact cause that is evident, or can be found in a third of the time left."""
    if evident := evident_causes(instance, settings):
        return Phrase.joining(evident, " ")
    obstacles = list(dict.fromkeys(easing.obstacle for way in ways for easing in way.levels))
    rules = _all_of(obstacles) or Phrase("all the rules")
    if len(obstacles) != 1:
        rules = Phrase("{rules} together", rules=rules)
    with suppress(OutOfTime, SolverError):
        if found := _searched_cause(
            instance, settings, rules, solver, clock.within(clock.left / 3)
        ):
            return found
    return Message.error("rules-clash", "No plan keeps {rules}.", rules=rules)


def _searched_cause(
    instance: Instance, settings: Settings, rules: Phrase, solver: Solver, clock: Clock
) -> Message | None:
    """Look for a specific cause by solving feasibility problems, or return None.

    The cause may be a region short of capacity, customers that fit only if they are split, or the
    cases (low, most likely, high) that have no plan.

    `rules` names those whose easing would admit a plan.
    """
    problem = without_goal(prepare(instance, settings))
    split = without_goal(prepare(instance, settings.changed(single_source=False)))
    if split.serves_all and (region := _worst_region(instance, split, solver, clock)):
        return _region_cause(instance, region)
    if problem.single_source and any_solution(split, solver, clock):
        return Message.error(
            "whole-customers-do-not-fit",
            "There would be a plan if demand could be split, but whole customers do not fit.",
        )
    if problem.corners == 1:
        return None
    failing = [
        case
        for corner, case in enumerate(CORNER_WORDS)
        if any_solution(problem.corner(corner), solver, clock) is None
    ]
    if len(failing) == 3:
        finding = "No plan keeps {rules}, in any of the three cases."
        return Message.error("rules-clash-in-every-case", finding, rules=rules)
    if failing:
        finding = "In the {cases} case, no plan keeps {rules}."
        return Message.error("rules-clash-in-a-case", finding, cases=joined(failing), rules=rules)
    return Message.error(
        "cases-clash",
        "Each case can be served alone, but not all three together: they share one layout, and a "
        "link's flow may only grow from the low case to the high one. No plan keeps {rules}.",
        rules=rules,
    )


class _ShortRegion(NamedTuple):
    """Customers whose demand, in one corner, is more than all the sites in their reach hold."""

    corner: int
    customers: Ints
    sites: Ints
    demand: float
    shortfall: float


def _worst_region(
    instance: Instance, problem: Problem, solver: Solver, clock: Clock
) -> _ShortRegion | None:
    """Return the region with the greatest shortfall in any corner, or None if none falls short.

    Such a region breaks Hall's condition. With every site open at its largest capacity and the
    least demand left unmet, its customers are those whose demand rows have a price of 1 and not 0.
    """
    site, capacity = instance.sites.facilities.site, largest_capacity(instance.sites)
    layout = ~problem.excluded & (np.diff(site, prepend=-1) > 0)
    regions = []
    for k in range(problem.corners):
        corner = k if problem.corners == 3 else MODE
        # The real capacities: one capped at the demand in reach would look full.
        u = np.minimum(capacity[[corner]][:, site] / problem.amount_unit, 2 * problem.d[k].sum())
        lp = FlowLP(replace(problem.corner(k), u=u, flow_rows=(), supply=None), solver, layout, {})
        if lp.minimise((0.0,), clock) is None and (prices := lp.prices()):
            inside = (prices.demand[0] > 0.5) & (problem.d[k] > 0)
            near = np.unique(site[problem.allowed[inside].any(axis=0)])
            demand = problem.d[k, inside].sum() * problem.amount_unit
            shortfall = demand - capacity[corner, near].sum()
            regions.append(_ShortRegion(corner, problem.customers[inside], near, demand, shortfall))
    short = [region for region in regions if region.shortfall > 0]
    return max(short, key=lambda region: region.shortfall, default=None)


def _region_cause(instance: Instance, region: _ShortRegion) -> Message:
    """Word a region's shortfall, with its largest customers first."""
    if not len(region.sites):
        supply = "no site that may open can reach it"
    elif len(region.sites) == 1:
        supply = "the only site that can reach it, {sites}, has a capacity of {capacity}"
    else:
        supply = "the sites that can reach it ({sites}) have a capacity of {capacity} together"
    demands = instance.customers.demand[region.corner, region.customers]
    return Message.error(
        "region-short-of-capacity",
        "In the {case} case, a region of {count} ({customers}) has a demand of {demand}, but "
        "{supply}.",
        case=CORNER_WORDS[region.corner],
        count=counted(len(region.customers), "customer"),
        customers=listed(instance.customers, region.customers[np.argsort(-demands)]),
        demand=amount(region.demand),
        supply=Phrase(
            supply,
            sites=listed(instance.sites, region.sites),
            capacity=amount(region.demand - region.shortfall),
        ),
    )


# The remedies


class _RemedySearch:
    """The search for the least easings that admit a plan.

    `ways_out` finds which rules must give, by lifting them altogether. `remedies` then finds how
    little each must give.

    Attributes:
        easings: Those of all the rules in force, in the order in which they are tried.
    """

    def __init__(
        self, instance: Instance, settings: Settings, solver: Solver, clock: Clock
    ) -> None:
        self._instance, self._settings = instance, settings
        self._solver, self._clock = solver, clock
        solved = adjusted(instance, settings)
        rules = in_force(solved, settings)
        easings = [easing for rule in rules for easing in rule.easings(solved, settings)]
        # Options are the easiest to change, and so come before capacities and switches.
        self.easings = sorted(easings, key=lambda easing: (easing.is_switch, easing.adds_capacity))

    def ways_out(self) -> list[_WayOut]:
        """Return each rule whose lifting alone admits a plan, and then one set of the others.

        That set is minimal: no rule in it could be put back.
        """
        levels = {easing: _lifted_level(easing) for easing in self.easings}
        plan = self._plan_at(levels)
        found: list[_WayOut] = []
        for easing in self.easings:
            if len(found) < _MOST_REMEDIES and (alone := self._plan_at({easing: levels[easing]})):
                found.append(_WayOut({easing: levels.pop(easing)}, alone))
        if found:
            has_room = len(found) < _MOST_REMEDIES and len(levels) > 1
            plan = self._plan_at(levels) if has_room else None
        if plan is None:
            return found
        # Put the rules back one by one, the hardest to change first, while there is still a plan.
        for easing in reversed(list(levels)):
            others = {other: level for other, level in levels.items() if other is not easing}
            if len(others) > 1 and (without := self._plan_at(others)):
                levels, plan = others, without
        return [*found, _WayOut(levels, plan)]

    def remedies(self, ways: list[_WayOut]) -> list[list[Phrase]]:
        """Return, for each way out, the least changes that admit a plan when made together.

        A last remedy is to serve only part of the demand, if that has a plan.
        """
        can_serve_part = _must_serve_all(self._settings) and self._any_plan(
            self._instance, self._settings.changed(objective=MAX_COVER.name)
        )
        whole_clock, found = self._clock, []
        for done, way in enumerate(ways):
            self._clock = whole_clock.within(whole_clock.left / (len(ways) - done))
            found.append(self._least_changes(way))
        self._clock = whole_clock
        return [*found, [_SERVE_WHAT_CAN_BE]] if can_serve_part else found

    def _least_changes(self, way: _WayOut) -> list[Phrase]:
        """Tighten each easing of a way out as far as there is still a plan, and word the result.

        Capacity comes last. It goes to named places if a model can say where, and else to all.
        """
        of_capacity = [easing for easing in way.levels if easing.adds_capacity]
        others = [easing for easing in way.levels if not easing.adds_capacity]
        for easing in others:
            way = self._tightened(easing, way)
        other_levels = {easing: way.levels[easing] for easing in others}
        if of_capacity and (placed := self._placed_capacity(other_levels, way.plan)):
            changes = [easing.advice(level) for easing, level in other_levels.items()] + placed
        else:
            for easing in of_capacity:
                way = self._tightened(easing, way)
            changes = [easing.advice(level) for easing, level in way.levels.items()]
        if of_capacity and _has_capacity_ranges(self._instance):
            changes[-1] = Phrase("{change} (in all three cases)", change=changes[-1])
        return changes

    def _tightened(self, easing: Easing, way: _WayOut) -> _WayOut:
        """Return the way out with one easing cut to the least that admits a plan, by bisection."""
        step = _signed_step(easing)
        fails, works = math.floor(easing.now / step + 1e-9), round(way.levels[easing] / step)
        while works - fails > 1 and not self._clock.expired:
            probe = (fails + works) // 2
            if easing.kept_by and probe > (kept := easing.kept_by(way.plan) / step) > fails:
                probe = min(probe, math.ceil(kept))
            levels = way.levels | {easing: _as_typed(probe * step)}
            if plan := self._plan_at(levels):
                works, way = probe, _WayOut(levels, plan)
            else:
                fails = probe
        return way

    def _placed_capacity(self, levels: _Levels, plan: Plan) -> list[Phrase] | None:
        """Say where to add the least capacity in all, or return None if that cannot be confirmed.

        Args:
            levels: The easings that are made besides.
            plan: A plan whose layout will do, given enough capacity.
        """
        instance, settings = self._eased(levels)
        solved = adjusted(instance, settings)
        # Single sourcing removes the pairs that cannot take a whole demand; this keeps them.
        problem = prepare(solved, settings.changed(single_source=False))
        problem = replace(problem, single_source=settings.single_source)
        layout = None
        if problem.allowed.sum() > _FREE_LAYOUT_UP_TO:
            all_may_open = not (problem.site_rows or problem.harmful_to_open.any())
            layout = ~problem.excluded if all_may_open else facilities_of(plan)
            if (problem.allowed & layout).sum() > _ELASTIC_UP_TO:
                return None
        model = elastic_model(problem, layout)
        costs = model.sites.vector(model.program.size) + model.sources.vector(model.program.size)
        with suppress(SolverError):
            effort = Effort(self._clock.within(self._clock.left / 3), gap=1e-6)
            if (x := self._solver.solve(model.program, costs, effort).x) is None:
                return None
            if (exact := self._solver.solve(model.program.fixed_at(x), costs).x) is not None:
                x = exact
            by_site = np.zeros(len(solved.sites))
            np.maximum.at(by_site, solved.sites.facilities.site, model.sites.value(x))
            at_sites = _rounded_up(by_site * problem.amount_unit)
            at_sources = _rounded_up(model.sources.value(x) * problem.amount_unit)
            if self._any_plan(with_extra_capacity(instance, at_sites, at_sources), settings):
                return [
                    _capacity_advice(places, extra)
                    for places, extra in ((solved.sites, at_sites), (solved.sources, at_sources))
                    if places and extra.any()
                ]
        return None

    def _eased(self, levels: _Levels) -> InstanceAndSettings:
        """Return the scenario with these easings made."""
        instance, settings = self._instance, self._settings
        for easing, level in levels.items():
            instance, settings = easing.apply(instance, settings, level)
        return instance, settings

    def _plan_at(self, levels: _Levels) -> Plan | None:
        """Return any plan of the scenario with these easings made, as `_any_plan` does."""
        return self._any_plan(*self._eased(levels))

    def _any_plan(self, instance: Instance, settings: Settings) -> Plan | None:
        """Return a plan of any cost; None if none is found in a quarter of the time left."""
        if self._clock.expired:
            return None
        instance, clock = adjusted(instance, settings), self._clock.within(self._clock.left / 4)
        with suppress(OutOfTime, InputError, SolverError):
            problem = without_goal(prepare(instance, settings))
            if found := any_solution(problem, self._solver, clock):
                empty = Plan(instance, settings, "unknown", found.layout)
                return in_users_units(empty, problem, found)
        return None


def _signed_step(easing: Easing) -> float:
    """Return an easing's step, with the sign that loosens its rule."""
    return math.copysign(easing.step, easing.lifted - easing.now)


def _lifted_level(easing: Easing) -> float:
    """Return the first whole number of steps at which an easing's rule forbids nothing."""
    step = _signed_step(easing)
    return _as_typed(math.ceil(easing.lifted / step) * step)


def _as_typed(level: float) -> float:
    """Round a level to the number that the user will type, so that this very one is confirmed."""
    return float(f"{level:.15g}") + 0.0  # the sum turns -0 into 0


def _rounded_up(amounts: Floats) -> Floats:
    """Round amounts up to numbers that can be typed, and the solver's noise down to 0."""
    noise = 1e-9 * amounts.max(initial=0)
    return np.array([float(enough(extra - noise)) if extra > noise else 0 for extra in amounts])


def _has_capacity_ranges(instance: Instance) -> bool:
    """Tell whether the capacity of any site or source differs between the cases."""
    capacity = instance.sites.facilities.capacity
    if instance.sources:
        capacity = np.hstack([capacity, instance.sources.capacity])
    return bool((capacity[LOW] < capacity[HIGH]).any())


def _capacity_advice(places: Places, extra: Floats) -> Phrase:
    """Word the advice to add these capacities to these places, the largest first."""
    order = np.argsort(-extra, kind="stable")[: np.count_nonzero(extra)]
    parts = [f"{enough(extra[j])} at {places.label(j)}" for j in order]
    if len(parts) == 1:
        return Phrase("add capacity of {part}", part=parts[0])
    return Phrase(
        "add {total} of capacity in all, {parts}",
        total=enough(extra.sum() * (1 - 1e-12)),
        parts=joined(parts, len(parts)),
    )
