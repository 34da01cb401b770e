"""The least easings of the rules that admit a plan, each confirmed by finding one."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.adjust import adjusted
from fuzzyloc.domain.goals import MAX_COVER
from fuzzyloc.domain.instance import Instance, Places
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.words import enough, joined
from fuzzyloc.errors import InputError, SolverError
from fuzzyloc.formulation.elastic import elastic_model
from fuzzyloc.formulation.prepare import prepare
from fuzzyloc.formulation.unscale import facilities_of, in_users_units
from fuzzyloc.fuzzy.triangular import HIGH, LOW
from fuzzyloc.planning.methods.feasibility import any_solution, without_goal
from fuzzyloc.rules import Easing, in_force
from fuzzyloc.rules.flows.capacity import with_extra_capacity
from fuzzyloc.rules.rule import InstanceAndSettings
from fuzzyloc.solvers.base import Effort, Solver
from fuzzyloc.solvers.clock import Clock, OutOfTime

_MOST_REMEDIES = 3
# Pairs, for the model that says where capacity is best added.
_FREE_LAYOUT_UP_TO, _ELASTIC_UP_TO = 3000, 60_000

Levels = dict[Easing, float]


class WayOut(NamedTuple):
    """Levels of some rules, and a plan that they admit."""

    levels: Levels
    plan: Plan


class Remedies:
    def __init__(
        self, instance: Instance, settings: Settings, solver: Solver, clock: Clock
    ) -> None:
        self._scenario, self._solver, self._clock = (instance, settings), solver, clock
        solved = adjusted(instance, settings)
        easings = [e for rule in in_force(solved, settings) for e in rule.easings(solved, settings)]
        # Options are the easiest to change, and so come before capacities and switches.
        self._easings = sorted(easings, key=lambda e: (e.is_switch, e.adds_capacity))
        self.obstacles = [easing.obstacle for easing in self._easings]

    def ways_out(self) -> list[WayOut]:
        """Each single rule whose lifting is enough, and one set of the others."""
        levels = {easing: _lifted(easing) for easing in self._easings}
        plan = self._plan(levels)
        found: list[WayOut] = []
        for easing in self._easings:
            if len(found) < _MOST_REMEDIES and (alone := self._plan({easing: levels[easing]})):
                found.append(WayOut({easing: levels.pop(easing)}, alone))
        if found:
            plan = self._plan(levels) if len(found) < _MOST_REMEDIES and len(levels) > 1 else None
        if plan is None:
            return found
        for easing in reversed(list(levels)):
            others = {other: level for other, level in levels.items() if other is not easing}
            if len(others) > 1 and (without := self._plan(others)):
                levels, plan = others, without
        return [*found, WayOut(levels, plan)]

    def advice(self, ways: list[WayOut]) -> list[list[str]]:
        """For each way, the least changes that admit a plan when they are made together."""
        instance, settings = self._scenario
        serves_all = not settings.goal.maximises and settings.shortage_cost is None
        in_part = serves_all and self._solved(
            (instance, settings.changed(objective=MAX_COVER.name))
        )
        whole, found = self._clock, []
        for done, way in enumerate(ways):
            self._clock = whole.within(whole.left / (len(ways) - done))
            found.append(self._least(*way))
        self._clock = whole
        return found + [[f"use --objective {MAX_COVER.name} to serve what can be"]] * bool(in_part)

    def _least(self, levels: Levels, plan: Plan) -> list[str]:
        stretched = {easing: level for easing, level in levels.items() if easing.adds_capacity}
        for easing in [easing for easing in levels if easing not in stretched]:
            levels, plan = self._tightened(easing, levels, plan)
        rest = {easing: level for easing, level in levels.items() if easing not in stretched}
        placed = self._placed_capacity(self._eased(rest), plan) if stretched else None
        for easing in () if placed else stretched:
            levels, plan = self._tightened(easing, levels, plan)
        advice = [easing.advice(level) for easing, level in (rest if placed else levels).items()]
        advice += placed or ()
        if stretched and _has_ranges(self._scenario[0]):
            advice[-1] += " (in all three cases)"
        return advice

    def _tightened(self, easing: Easing, levels: Levels, plan: Plan) -> tuple[Levels, Plan]:
        """Bisection on the steps between the rule as it stands and a level that works."""
        step = math.copysign(easing.step, easing.lifted - easing.now)
        fails, works = math.floor(easing.now / step + 1e-9), round(levels[easing] / step)
        while works - fails > 1 and not self._clock.expired:
            probe = (fails + works) // 2
            if easing.kept_by and probe > (kept := easing.kept_by(plan) / step) > fails:
                probe = min(probe, math.ceil(kept))
            if found := self._plan(levels | {easing: _number(probe * step)}):
                works, plan, levels = probe, found, levels | {easing: _number(probe * step)}
            else:
                fails = probe
        return levels, plan

    def _placed_capacity(self, scenario: InstanceAndSettings, plan: Plan) -> list[str] | None:
        """The least extra capacity in all, and where. `plan` has a layout that can do with it."""
        instance, settings = scenario
        solved = adjusted(instance, settings)
        # Single sourcing removes the pairs that cannot take a whole demand; this keeps them.
        problem = prepare(solved, settings.changed(single_source=False))
        problem = replace(problem, single_source=settings.single_source)
        layout = None if problem.allowed.sum() <= _FREE_LAYOUT_UP_TO else facilities_of(plan)
        if layout is not None and not (problem.site_rows or problem.demanding.any()):
            layout = ~problem.excluded
        if layout is not None and (problem.allowed & layout).sum() > _ELASTIC_UP_TO:
            return None
        model = elastic_model(problem, layout)
        costs = model.sites.vector(model.program.size) + model.sources.vector(model.program.size)
        with suppress(SolverError):
            effort = Effort(self._clock.within(self._clock.left / 3), gap=1e-6)
            if (x := self._solver.solve(model.program, costs, effort).x) is None:
                return None
            if (exact := self._solver.solve(model.program.fixed_at(x), costs).x) is not None:
                x = exact
            at_sites = np.zeros(len(solved.sites))
            np.maximum.at(at_sites, solved.sites.facilities.site, model.sites.value(x))
            extra = [_typed(a * problem.amount_unit) for a in (at_sites, model.sources.value(x))]
            if self._solved((with_extra_capacity(instance, *extra), settings)):
                owners = zip((solved.sites, solved.sources), extra, strict=True)
                return [_added(places, more) for places, more in owners if places and more.any()]
        return None

    def _eased(self, levels: Levels) -> InstanceAndSettings:
        scenario = self._scenario
        for easing, level in levels.items():
            scenario = easing.apply(*scenario, level)
        return scenario

    def _plan(self, levels: Levels) -> Plan | None:
        return self._solved(self._eased(levels))

    def _solved(self, scenario: InstanceAndSettings) -> Plan | None:
        """None if there is no plan, or none could be found in a share of the time."""
        if self._clock.expired:
            return None
        instance, settings = adjusted(*scenario), scenario[1]
        clock = self._clock.within(self._clock.left / 4)
        with suppress(OutOfTime, InputError, SolverError):
            problem = without_goal(prepare(instance, settings))
            if found := any_solution(problem, self._solver, clock):
                blank = Plan(instance, settings, "unknown", found.layout)
                return in_users_units(blank, problem, found)
        return None


def _has_ranges(instance: Instance) -> bool:
    capacity = instance.sites.facilities.capacity
    if instance.sources:
        capacity = np.hstack([capacity, instance.sources.capacity])
    return bool((capacity[LOW] < capacity[HIGH]).any())


def _lifted(easing: Easing) -> float:
    step = math.copysign(easing.step, easing.lifted - easing.now)
    return _number(math.ceil(easing.lifted / step) * step)


def _number(level: float) -> float:
    """As it will be typed."""
    return float(f"{level:.15g}") + 0.0


def _typed(amounts: Floats) -> Floats:
    noise = 1e-9 * amounts.max(initial=0)
    return np.array([float(enough(amount - noise)) if amount > noise else 0 for amount in amounts])


def _added(places: Places, extra: Floats) -> str:
    where = np.argsort(-extra, kind="stable")[: np.count_nonzero(extra)]
    parts = [f"{enough(extra[j])} at {places.label(j)}" for j in where]
    total = f"{enough(extra.sum() * (1 - 1e-12))} of capacity in all, " if len(parts) > 1 else ""
    return f"add {total}{joined(parts, len(parts))}" if total else f"add capacity of {parts[0]}"
