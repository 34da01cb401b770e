"""From a solver's point, which holds only within tolerances, to flows that hold exactly.

`CheckedSolver` cuts off the integer points that fail in the user's own numbers. `tidied` takes
from continuous flows the slivers that a planner should not be shown.

A *sliver* is a flow too small to be meant. A *layer* is what one corner's flow adds to the one
below, and theta is the goal's value in each corner.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.formulation.model import LocationModel
from fuzzyloc.formulation.problem import Problem
from fuzzyloc.formulation.solution import Solution, is_feasible, loads, overloaded
from fuzzyloc.solvers.base import Effort, Model, Solver, SolverResult
from fuzzyloc.solvers.program import SparseProgram

# The shares of a demand below which a flow is a sliver. The next is tried where dropping those of
# one breaks a rule, or raises theta by more than the share below.
_SLIVERS = (1e-6, 1e-9, 0.0)
_MOST_RISE = 1e-7


class CheckedSolver(Solver):
    """A solver whose integer points hold in the user's own numbers, not only by its tolerances.

    It is for one model's program, with any rows added. A point that fails is cut off for good, and
    the program is solved again.
    """

    def __init__(self, solver: Solver, model: LocationModel) -> None:
        self._solver, self._model, self.name = solver, model, solver.name
        self._cuts: list[tuple[Floats, float]] = []  # each is: factors . point >= least

    def load(self, program: SparseProgram) -> Model:
        return self._solver.load(program)

    def solve(
        self, program: SparseProgram, objective: Floats, effort: Effort | None = None
    ) -> SolverResult:
        effort = effort or Effort()
        while True:
            found = self._solver.solve(self._with_cuts(program), objective, effort)
            if found.x is None or not program.integer.any() or self._passes(found.x):
                return found
            if effort.clock.expired:
                return SolverResult("unknown", bound=found.bound)

    def solve_in_order(
        self, program: SparseProgram, objectives: Sequence[Floats], effort: Effort
    ) -> list[SolverResult] | None:
        stages = self._solver.solve_in_order(self._with_cuts(program), objectives, effort)
        failed = stages and stages[-1].x is not None and not self._passes(stages[-1].x)
        return None if failed else stages

    def _with_cuts(self, program: SparseProgram) -> SparseProgram:
        """Return the program with the cuts so far, unless it is an LP."""
        if not (self._cuts and program.integer.any()):
            return program
        rows, least = zip(*self._cuts, strict=True)
        return program.with_rows("refuted", np.array(rows), ">=", least)

    def _passes(self, point: Floats) -> bool:
        """Return whether the point's integers have feasible flows. If not, cut them off."""
        refutations = self._refutations(point)
        for rise, fall in refutations:
            self._cuts.append((rise.astype(float) - fall, 1.0 - fall.sum()))
        return not refutations

    def _refutations(self, point: Floats) -> list[tuple[Mask, Mask]]:
        """Return what must change for the point's integers to have flows; nothing if they have.

        Each is a pair of masks on the variables: one of the first must rise from 0 to 1, or one of
        the second fall from 1 to 0.
        """
        model = self._model
        program, problem, solution = model.program, model.variables.problem, model.read(point)
        chosen, opening = program.integer & (point > 0.5), self._columns("open")
        unchosen, nothing = program.integer & ~chosen, np.zeros_like(chosen)
        if program.integer[opening].any():
            if not problem.holds(solution.layout):
                return [(unchosen & opening, nothing)]
            if not problem.permits(solution.layout):
                return [(unchosen & opening, chosen & opening)]
        if problem.whole_customers and (full := overloaded(problem, solution)).any():
            return [(nothing, chosen & self._assignments_to(j)) for j in np.flatnonzero(full)]
        if problem.whole_customers and not problem.supply:
            return [] if is_feasible(problem, solution) else [(unchosen, chosen)]
        # Its own flows prove nothing: a site that is closed within the tolerance can carry some.
        exact = self._solver.solve(program.fixed_at(point), np.zeros(program.size))
        if exact.x is not None and is_feasible(problem, model.read(exact.x)):
            return []
        # Where opening a site cannot hurt, closing one cannot help.
        only_more_helps = not (problem.single_source or problem.harmful_to_open.any())
        return [(unchosen, nothing if only_more_helps else chosen)]

    def _columns(self, block: str) -> Mask:
        """Return a mask of the variables of one block."""
        columns = np.zeros(self._model.program.size, dtype=bool)
        columns[self._model.program.columns[block]] = True
        return columns

    def _assignments_to(self, site: np.intp) -> Mask:
        """Return a mask of the variables that assign a customer to this site."""
        columns = self._columns("assign")
        columns[columns] = self._model.variables.subjects["assign"][1] == site
        return columns


def tidied(problem: Problem, solution: Solution) -> Solution:
    """Return the flows without the slivers that tolerances leave, each demand met exactly."""
    for sliver in _SLIVERS:
        tidy = _without_slivers(problem, solution, sliver)
        as_good = (tidy.theta <= solution.theta + _MOST_RISE * np.abs(solution.theta)).all()
        if as_good and is_feasible(problem, tidy):
            break
    return tidy


def _without_slivers(problem: Problem, solution: Solution, sliver: float) -> Solution:
    """Drop the layers of flow below this share of a demand or load, and rescale the others."""
    links, w = solution.links, solution.w
    layers = np.diff(solution.x, axis=0, prepend=0)
    layers = np.where(layers > sliver * problem.d[:, links.i], layers, 0)
    if problem.serves_all:
        layers = _stretched(layers, links.i, problem.layers, solution.x[-1])
    else:
        layers = _within_demand(layers, links.i, problem.d)
    if problem.supply:
        site, wanted = problem.supply.lanes[1], loads(problem, links, layers)
        inbound = np.diff(w, axis=0, prepend=0)
        inbound = np.where(inbound > sliver * wanted[:, site], inbound, 0)
        w = _stretched(inbound, site, wanted, w[-1]).cumsum(axis=0)
    return Solution.of(problem, solution.layout, links, layers.cumsum(axis=0), w)


def _within_demand(layers: Floats, customer: Ints, demand: Floats) -> Floats:
    """Shrink the layers, in place, so that nobody gets more than its demand.

    An LP may give more where a demand is next to nothing.
    """
    received = np.zeros(demand.shape[1])
    for layer, most in zip(layers, demand, strict=True):
        sent, room = np.bincount(customer, layer, len(most)), (most - received).clip(0)
        layer *= np.divide(room, sent, out=np.ones_like(room), where=sent > room)[customer]
        received += np.minimum(sent, room)
    return layers


def _stretched(layers: Floats, receiver: Ints, wanted: Floats, size: Floats) -> Floats:
    """Scale the layers, in place, so that each receiver gets exactly what it wants.

    Args:
        layers: Layer x link.
        receiver: The customer or site at the end of each link.
        wanted: Layer x receiver.
        size: Each link's flow. A receiver with nothing in a layer uses its largest link.
    """
    receivers, largest = wanted.shape[1], np.zeros(wanted.shape[1])
    np.maximum.at(largest, receiver, size)
    for layer, total in zip(layers, wanted, strict=True):
        gets_nothing = np.bincount(receiver, layer, receivers) == 0
        layer[gets_nothing[receiver] & (size == largest[receiver])] = 1
        layer *= total[receiver] / np.bincount(receiver, layer, receivers)[receiver]
    return layers
