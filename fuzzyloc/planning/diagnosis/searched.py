"""Causes that take a solve to find, once a search has proved that there is no plan."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.words import amount, counted, enough, listed
from fuzzyloc.formulation.elastic import elastic_model
from fuzzyloc.formulation.prepare import prepare
from fuzzyloc.formulation.problem import Problem
from fuzzyloc.fuzzy.triangular import CORNER_WORDS, HIGH, MODE
from fuzzyloc.planning.contest import Contest
from fuzzyloc.planning.decomposition.stages import Decomposition
from fuzzyloc.planning.opening import open_contest
from fuzzyloc.planning.routing import Routing
from fuzzyloc.solvers.base import Effort, Solver
from fuzzyloc.solvers.clock import Clock, OutOfTime

_SITES_NAMED = 6


def searched_cause(instance: Instance, settings: Settings, solver: Solver, clock: Clock) -> str:
    return _Inquiry(instance, settings, solver, clock).cause()


def _unlimited(problem: Problem) -> Problem:
    return replace(problem, max_sites=None, spend=0 * problem.spend)


class _Inquiry:
    def __init__(
        self, instance: Instance, settings: Settings, solver: Solver, clock: Clock
    ) -> None:
        self._instance, self._settings = instance, settings
        self._solver, self._clock = solver, clock
        # Whether there is a plan does not depend on the objective.
        self._problem = replace(prepare(instance, settings), objective="cover")
        # Single sourcing removes the pairs that cannot take a whole demand; this keeps them.
        split = prepare(instance, settings.changed(single_source=False))
        self._split = replace(split, objective="cover")

    def cause(self) -> str:
        cause = "No plan keeps all the limits together."
        with suppress(OutOfTime):
            if region := self._small_region():
                return region
            if not self._routes(self._split):
                cause = (
                    "Each case can be served alone, but not all three together: a link's flow may "
                    "only grow from the low case to the high one, and the sites in reach are too "
                    "small for that."
                )
            elif limits := self._limits():
                return limits
            elif self._problem.single_source:
                cause = (
                    "The capacity would do if demand could be split, but whole customers do not "
                    "fit into the sites. Drop --single-source."
                )
            if extra := self._extra_capacity():
                return f"{cause} {extra}"
        return f"{cause} Loosen a limit or add capacity; a longer --time-limit may tell where."

    def _routing(self, problem: Problem) -> Routing:
        return Routing(problem, self._solver, ~problem.excluded, {})

    def _routes(self, problem: Problem) -> bool:
        return self._routing(problem).minimise((0.0,) * problem.corners, self._clock) is not None

    def _small_region(self) -> str | None:
        """Hall's condition, from the duals of the least shortfall with every site open."""
        problem, sites, regions = self._split, self._instance.sites, []
        for k in range(problem.corners):
            corner = k if problem.corners == 3 else MODE
            # The real capacities: one capped at the demand in reach would look full.
            u = np.minimum(sites.capacity[[corner]] / problem.amount_unit, 2 * problem.d[k].sum())
            routing = self._routing(replace(problem.corner(k), u=u))
            if routing.minimise((0.0,), self._clock) is None and (prices := routing.prices()):
                inside = (prices.demand[0] > 0.5) & (problem.d[k] > 0)
                near = problem.allowed[inside].any(axis=0)
                demand = problem.d[k, inside].sum() * problem.amount_unit
                capacity = sites.capacity[corner, near].sum()
                regions.append((demand - capacity, corner, demand, inside, near))
        if not regions:
            return None
        short, corner, demand, inside, near = max(regions, key=lambda region: region[0])
        everyone, customers = self._instance.customers, problem.customers[inside]
        customers = customers[np.argsort(-everyone.demand[corner, customers])]
        farther = (
            "allow more pairs" if self._settings.max_distance is None else "raise --max-distance"
        )
        region = f"{counted(len(customers), 'customer')} ({listed(everyone, customers)})"
        return (
            f"In the {CORNER_WORDS[corner]} case, a region of {region} has a demand of "
            f"{amount(demand)}, but the sites that can reach it "
            f"({listed(sites, np.flatnonzero(near))}) have a capacity of {amount(demand - short)} "
            f"together. Add at least {enough(short)} there, or {farther}."
        )

    def _limits(self) -> str | None:
        """The fewest sites and the least budget that would do, each under the other limit."""
        problem, settings, free = self._problem, self._settings, _unlimited(self._problem)
        cost = self._instance.sites.setup_cost[HIGH]
        options = []
        if settings.max_sites is not None:
            found = self._cheapest(replace(problem, max_sites=None), np.ones(problem.sites))
            if found is not None:
                options.append(
                    f"Too few sites: --max-sites is {settings.max_sites}, and to serve everyone "
                    f"{'it takes at least' if found[1] else 'it can be done with'} "
                    f"{counted(int(found[0].sum()), 'site')}. Raise it to {found[0].sum()}."
                )
        if settings.budget is not None:
            found = self._cheapest(replace(problem, spend=free.spend), cost)
            if found is not None:
                options.append(
                    f"Too small a budget: --budget is {amount(settings.budget)}, and set-up "
                    f"{'costs at least' if found[1] else 'can be done for'} "
                    f"{amount(cost @ found[0])} in the high case. "
                    f"Raise it to {enough(cost @ found[0])}."
                )
        if options or None in (settings.max_sites, settings.budget):
            return " Or mend this instead. ".join(options) or None
        if (found := self._cheapest(free, cost)) is None:
            return None
        return (
            "Both --max-sites and --budget are too tight to serve everyone. Raise --max-sites to "
            f"{found[0].sum()} and --budget to {enough(cost @ found[0])}."
        )

    def _cheapest(self, problem: Problem, cost: Floats) -> tuple[Mask, bool] | None:
        """The layout that serves everyone at the least cost, and whether that is proved."""
        f = np.tile(cost / (cost.max() or 1), (problem.corners, 1))
        problem, clock = replace(problem, f=f), self._clock.within(self._clock.left / 2)
        weights = (0.0,) * (problem.corners - 1) + (1.0,)
        contest = Contest(problem, self._solver, clock, weights, [()], gap=0)
        open_contest(contest, ())
        with suppress(OutOfTime):
            Decomposition(problem, self._solver).search([contest])
        return (contest.best.layout, contest.proved) if contest.best else None

    def _extra_capacity(self) -> str | None:
        """The least extra capacity that would do, from a model in which capacities may stretch."""
        sites = self._instance.sites
        problem = replace(self._split, single_source=self._problem.single_source)
        for limited in (problem, _unlimited(problem)):
            program, extra = elastic_model(limited)
            effort = Effort(self._clock, gap=1e-4)
            found = self._solver.solve(program, extra.vector(program.size), effort)
            if found.x is not None:
                break
        else:
            return None
        added = extra.value(found.x) * problem.amount_unit
        where = [j for j in np.argsort(-added, kind="stable") if added[j] > 1e-7 * added.max()]
        places = [f"{enough(added[j])} at {sites.label(j)}" for j in where[:_SITES_NAMED]]
        places += [f"the rest at {len(where) - len(places)} more"] * (len(where) > len(places))
        least = "The least" if found.status == "optimal" else "An amount of"
        also = "" if limited is problem else " The limits on sites and budget must also be raised."
        return (
            f"{least} extra capacity that would do is {amount(added.sum())}: "
            f"{', '.join(places)}.{also}"
        )
