"""The first stage of `total` or `max-cover` as a problem with one corner.

Nesting seldom costs much, so the few best layouts of that relaxation mostly hold the optimum. If
they also hold all that tie with it, the later stages have only those layouts to route.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from fuzzyloc.arrays import Mask
from fuzzyloc.formulation.blocks import capacity_shares
from fuzzyloc.formulation.model import LocationModel
from fuzzyloc.formulation.problem import Problem
from fuzzyloc.planning.contest import Contest
from fuzzyloc.planning.decomposition.compact import CompactModel
from fuzzyloc.planning.direct import constrained
from fuzzyloc.planning.limits import eased, rooms
from fuzzyloc.planning.routing import route
from fuzzyloc.solvers.base import Effort
from fuzzyloc.solvers.clock import OutOfTime
from fuzzyloc.solvers.lexicographic import held
from fuzzyloc.solvers.program import Program

_MOST_LAYOUTS = 12


@dataclass
class Screened:
    """The layouts tried, each with its value. If `complete`, all others are worse than the best."""

    values: list[tuple[Mask, float]] = field(default_factory=list)
    complete: bool = False

    @property
    def layouts(self) -> list[Mask]:
        return [layout for layout, _ in self.values]

    def add(self, contest: Contest, layout: Mask) -> None:
        self.values.append((layout, value_exactly(contest, layout)))


def screen(contest: Contest, problem: Problem, alone: Problem) -> Screened:
    """`problem` is the contest's, with the decided sites fixed, and `alone` is its blend."""
    assert contest.best
    compact, seen = CompactModel(alone, contest.best), Screened()
    seen.add(contest, contest.best.layout)
    relaxed = compact.grows  # LPs find most of the links that are needed, and cost far less
    bounds: list[float] = []
    while len(seen.values) <= _MOST_LAYOUTS and _may_reach(bounds, contest.value):
        model = compact.build(contest.clock)
        program = _program(problem, model, (*contest.banned, *seen.layouts))
        effort = Effort(
            contest.clock.within(contest.clock.left * 0.95),  # the rest values its layout
            gap=0 if contest.exact else contest.gap * 0.9,
            cutoff=eased(held(contest.value)),
            watch=lambda _, bound: contest.prove(min(bound, contest.value)),
            light=True,
        )
        costs = model.theta((1.0,))
        found = contest.solver.solve(program.relaxed() if relaxed else program, costs, effort)
        contest.prove(min(found.bound, contest.value))
        if found.status == "infeasible" or found.bound > effort.cutoff:
            seen.complete = True
            break
        if found.x is None:
            if contest.proved:
                break
            raise OutOfTime
        grown = compact.grow(model, found.x)
        if not relaxed:
            seen.add(contest, model.layout(found.x))
            bounds += [found.bound] * (not grown)
        if found.status != "optimal":
            raise OutOfTime
        # Ties may be many, and the later stages need not list them.
        if contest.proved and not (contest.exact and (relaxed or grown or _is_best(contest, seen))):
            break
        if not grown and found.bound < 2 * contest.bound - eased(contest.value):
            break  # far weaker than the bound in hand
        relaxed = relaxed and grown
    return seen


def _may_reach(bounds: list[float], value: float) -> bool:
    """Whether bounds that go on rising as they have would get to the value in time."""
    if len(bounds) < 3:
        return True
    return bounds[0] + (bounds[-1] - bounds[0]) / (len(bounds) - 1) * _MOST_LAYOUTS >= value


def _program(problem: Problem, model: LocationModel, banned: tuple[Mask, ...]) -> Program:
    program = constrained(model, (), banned)
    if problem.objective != "total":
        return program
    shares = model.sketch.y.mapped(capacity_shares(problem)).matrix(program.size)
    return program.with_rows("every_corner", shares, ">=", 1)


def value_exactly(contest: Contest, layout: Mask) -> float:
    """The layout's best value within the contest's limits. Its plan is entered in the contest."""
    problem, room = contest.problem, rooms(contest.problem, contest.regions[0], layout)
    if contest.allows(layout) and (
        draft := route(problem, contest.solver, layout, room, contest.weights, contest.clock)
    ):
        contest.accept(draft)
        return draft.value(contest.weights)
    if contest.best and (layout == contest.best.layout).all():
        raise OutOfTime  # the LP refuses a plan in hand, so its refusals prove nothing
    return math.inf


def _is_best(contest: Contest, seen: Screened) -> bool:
    """Whether no second layout is known to tie with the best."""
    return sum(value <= eased(held(contest.value)) for _, value in seen.values) == 1
