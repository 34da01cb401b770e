"""Good layouts for `total` and `max-cover`, from the ones that a search comes across."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import zip_longest

import numpy as np

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.formulation.objectives import OBJECTIVES
from fuzzyloc.formulation.problem import Draft, Problem, Weights
from fuzzyloc.planning.contest import Contest
from fuzzyloc.planning.limits import TINY
from fuzzyloc.planning.opening import try_layout
from fuzzyloc.planning.routing import route
from fuzzyloc.planning.starts import pair_costs
from fuzzyloc.planning.swaps import descend, downhill, nearest_cost, promising, relocated
from fuzzyloc.solvers.clock import OutOfTime


class SiteSwaps:
    """Local search on an additive objective, judged by split flows in each corner alone."""

    def __init__(self, contest: Contest) -> None:
        self._contest, problem, weights = contest, contest.problem, contest.weights
        self._costs, self._charge = pair_costs(problem, weights), problem.charge(weights)
        self._covers = problem.allowed | (not OBJECTIVES[problem.objective].serves_all)
        self._corners = _judges(problem, weights, self._costs)
        self._tried: set[bytes] = set()
        self._to_beat = math.inf  # the relaxation's value for the best plan found here

    def estimate(self, layout: Mask) -> float:
        return nearest_cost(self._costs, self._charge, layout)

    def start_from(self, layout: Mask, tries: int) -> None:
        contest, clock = self._contest, self._contest.clock.within(self._contest.clock.left / 3)
        if not contest.problem.capacitated:
            layout, tries = downhill(contest.problem, layout, self._costs, self._charge, clock), 0

        def attempt(layout: Mask) -> Draft | None:
            theta = np.zeros(1)
            for weight, corner in self._corners:
                if not (draft := route(corner, contest.solver, layout, {}, (1.0,), clock)):
                    return None
                theta += weight * draft.theta
            return draft and replace(draft, theta=theta)

        with suppress(OutOfTime):
            if draft := attempt(layout):
                if tries:
                    draft = descend(draft, self._value, self._neighbours, attempt, tries, clock)
                self._offer(draft)

    def _value(self, draft: Draft) -> float:
        return float(draft.theta[0])

    def _neighbours(self, draft: Draft) -> Iterator[Mask]:
        below = self._value(draft) - 1e-9 * abs(self._value(draft))
        problem = self._contest.problem
        costs, charge = self._costs, self._charge
        nearest = promising(problem, draft.layout, costs, charge, below, self._covers)
        kinds = zip_longest(relocated(problem, draft, costs, charge), nearest)
        return (layout for pair in kinds for layout in pair if layout is not None)

    def _offer(self, draft: Draft) -> None:
        """The true flows cost far more than the relaxation's, so only a new best gets them."""
        contest, value, key = self._contest, self._value(draft), draft.layout.tobytes()
        if key in self._tried or value + 1e-9 * abs(value) >= min(contest.value, self._to_beat):
            return
        self._tried.add(key)
        try_layout(contest, draft.layout, contest.clock.within(contest.clock.left / 2))
        if contest.best and contest.best.layout.tobytes() == key:
            self._to_beat = value


def _judges(problem: Problem, weights: Weights, costs: Floats) -> list[tuple[float, Problem]]:
    """Problems with one corner and split flows, whose weighted sum relaxes the stage."""
    split = replace(problem, single_source=False)
    tightest = split.corner(int((problem.d.sum(axis=1) / (problem.u.sum(axis=1) + TINY)).argmax()))
    if not (problem.single_source and problem.objective == "total" and tightest.d.all()):
        return [(weight, split.corner(k)) for k, weight in enumerate(weights) if weight]
    # One assignment must fit every corner, so the tightest shapes it, whichever is being costed.
    per_unit = np.where(problem.allowed, costs / tightest.d.T, np.inf)[np.newaxis]
    charge = problem.charge(weights)[np.newaxis]
    return [(1.0, replace(tightest, distance=per_unit, rate=np.ones(1), f=charge))]
