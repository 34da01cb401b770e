"""The nodes of the tree, and the work that raises a node's bound.

`volume.ascend` takes steps. This module decides where it starts, what it aims at, and when more
steps are no longer worth their time. It also fixes the sites that the rules alone decide.

An *ascent* is one run of the volume algorithm, which raises a Lagrangian bound by moving its
multipliers. Bounds are on weights . theta, the goal's value weighted over the corners (see
`planning/stage.py`). A bound above the *cutoff* is enough to drop a node.
"""

from __future__ import annotations

import math
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.formulation.problem import Problem, Weights
from fuzzyloc.planning.lagrangian.annealing import load_annealer
from fuzzyloc.planning.lagrangian.jit import while_compiling
from fuzzyloc.planning.lagrangian.knapsack import CLOSED, FREE, OPEN
from fuzzyloc.planning.lagrangian.relaxation import LagrangianRelaxation, SortedLinks
from fuzzyloc.planning.lagrangian.volume import Ascent, SiteItems, ascend
from fuzzyloc.planning.stage import StageSearch
from fuzzyloc.solvers.clock import Clock, OutOfTime

# The share of the gap that a round of steps must close for the ascent to go on. Patience pays at
# the root, whose multipliers every node inherits, and at a leaf, where it may save an LP. Other
# nodes can branch instead, and a heuristic needs only a rough bound.
ROOT_PROGRESS, LEAF_PROGRESS, NODE_PROGRESS, HEURISTIC_PROGRESS = 0.01, 0.03, 0.1, 0.4
# For that test the gap counts as at most this share of the bound, as the cutoff may be far off.
_WIDEST_GAP = 0.02

_STEPS_PER_ROUND = 15  # between looks at the progress and the clock
_MOST_ROUNDS = 200  # a safeguard: the test of progress is what ends an ascent
_MOST_PROBES = 300  # in one node, as each costs a knapsack
# With a step factor above this, a round without progress may only have overshot.
_LONG_STEP = 0.05
# How far above the bound the steps aim at most, as a share of it. The further the multipliers are
# likely to be from the best, the higher: a guess, another node's for a leaf, or the parent's.
_AIM_FROM_GUESS, _AIM_AT_LEAF, _AIM_FROM_PARENT = 0.3, 0.05, 0.01


@dataclass(eq=False)
class Node:
    """A node of the Lagrangian tree: the layouts in which some sites are fixed open or closed.

    Attributes:
        state: Whether each site is CLOSED, OPEN or FREE.
        bounds: A lower bound on weights . theta, for each set of weights that has one. Those of
            earlier stages stay, since later stages must keep their values.
        multipliers: The best that are known for each set of weights, to start an ascent from.
    """

    state: Ints
    bounds: dict[Weights, float] = field(default_factory=dict)
    multipliers: dict[Weights, Floats] = field(default_factory=dict)

    @property
    def free(self) -> Mask:
        """The sites that are not fixed."""
        return np.asarray(self.state == FREE)

    @property
    def is_leaf(self) -> bool:
        """Whether every site is fixed, so that the node is a single layout."""
        return not self.free.any()

    @property
    def layout(self) -> Mask:
        """The sites that are fixed open."""
        return np.asarray(self.state == OPEN)

    def bound(self, weights: Weights) -> float:
        """Return the best known lower bound for these weights."""
        return self.bounds.get(weights, -math.inf)

    def record_bound(self, weights: Weights, bound: float) -> None:
        """Keep a lower bound for these weights, unless a better one is known."""
        self.bounds[weights] = max(self.bound(weights), bound)

    def copy(self) -> Node:
        """Return a node that can be changed without changing this one."""
        return Node(self.state.copy(), dict(self.bounds), dict(self.multipliers))

    def child(self, sites: Mask | int, state: int) -> Node:
        """Return a copy in which these sites have this state."""
        child = self.copy()
        child.state[sites] = state
        return child


class _Stopped(BaseException):
    """A stop during compiling. The compiler would take an `Exception` for an error of its own."""


class NodeBounder:
    """The Lagrangian bounds of one problem's nodes, for any weights on the corners."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._links = problem, SortedLinks(problem)
        self._relaxations: dict[Weights, tuple[LagrangianRelaxation, list[SiteItems]]] = {}
        rows = problem.siting.matrix
        self._negative_entries, self._entries = rows.minimum(0), rows.tocoo()

    def load_kernels(self, stage: StageSearch) -> None:
        """Compile the kernels that the problem needs, or load them from the cache.

        The time of compiling is added to the limit, or short runs would never see its end.
        """
        began, compiling = stage.clock.elapsed, False

        def before_each_pass() -> None:
            nonlocal compiling
            if not compiling:
                compiling = True
                step = "Compiling the search, once after installing (about ten seconds)"
                stage.say(step, explains_wait=True)
            if stage.clock.stopped:
                raise _Stopped

        relaxation, work = self._relaxation(stage.weights)
        ascent, no_sites = Ascent.starting_at(np.zeros(0), 0), np.zeros(0, np.intp)
        with suppress(_Stopped), while_compiling(before_each_pass):
            ascend(relaxation.data, relaxation.rows, work[0], ascent, no_sites, 0, 0.0, 0.0, 0)
            if self._problem.whole_customers:
                load_annealer()
        if compiling:
            stage.clock.allow(stage.clock.elapsed - began)
        if stage.clock.expired:
            raise OutOfTime

    def propagate(self, node: Node) -> bool:
        """Fix the sites that the rows on sites decide, and return whether any layout may be left.

        A free site is decided if its other choice would add more to a row than the row can spare.
        """
        rows, entries, state = self._problem.siting, self._entries, node.state
        while len(rows.most):
            free = state == FREE
            spare = rows.most - rows.matrix @ (state == OPEN) - self._negative_entries @ free
            if (spare < 0).any():
                return False
            forced = free[entries.col] & (np.abs(entries.data) > spare[entries.row])
            if not forced.any():
                break
            state[entries.col[forced]] = np.where(entries.data[forced] > 0, CLOSED, OPEN)
        return self._problem.holds(state != CLOSED)

    def raise_bound(
        self,
        node: Node,
        weights: Weights,
        cutoff: float,
        clock: Clock,
        least_progress: float,
        *,
        probe: bool = True,
        thread: int = 0,
    ) -> Ascent:
        """Run the volume algorithm, and record the bound and the multipliers in the node.

        Args:
            node: The node, whose own multipliers are the start if it has any.
            weights: The weights on the corners.
            cutoff: A bound above this is enough.
            clock: When it expires, the node keeps what was found and `OutOfTime` is raised.
            least_progress: The ascent ends when rounds close less than this share of the gap.
            probe: Whether to spend a knapsack on each free site, for better `flip_bound`s.
            thread: Which of the two work spaces to use.
        """
        relaxation, work = self._relaxation(weights)
        cutoff = min(cutoff, relaxation.worst_value)
        known = node.multipliers.get(weights)
        if known is None:
            start, aim = relaxation.first_multipliers(), _AIM_FROM_GUESS
        else:
            start, aim = known.copy(), _AIM_AT_LEAF if node.is_leaf else _AIM_FROM_PARENT
        ascent = Ascent.starting_at(start, len(node.state))
        arrays = relaxation.data, relaxation.rows_at(node.state), work[thread], ascent, node.state

        ascend(*arrays, 1, cutoff, cutoff, 0)
        idle_rounds = 0
        for _ in range(_MOST_ROUNDS):
            before = ascent.bound
            if before > cutoff or (clock.expired and before > -math.inf):
                break
            size = max(abs(before), 1e-3 * abs(cutoff))  # the bound itself may be near 0
            gap = min(cutoff - before, aim * size)
            # Aiming past the cutoff keeps the steps from dying out just short of it.
            target = before + 1.5 * gap + 1e-4 * size
            ascend(*arrays, _STEPS_PER_ROUND, target, cutoff, 0)
            idle = ascent.bound - before <= least_progress * min(gap, _WIDEST_GAP * size)
            idle_rounds = idle_rounds + 1 if idle else 0
            patience = 2 if known is None else 0  # guessed multipliers are slow to get going
            if ascent.step_factor > _LONG_STEP:
                patience += 1
            if idle_rounds > patience:
                break
        if probe and ascent.bound <= cutoff and relaxation.data.need:
            ascend(*arrays, 0, cutoff, cutoff, _MOST_PROBES)

        node.multipliers[weights] = ascent.multipliers
        infeasible = ascent.bound > relaxation.worst_value
        node.record_bound(weights, math.inf if infeasible else ascent.bound)
        if clock.expired:
            raise OutOfTime
        return ascent

    def raise_two_bounds(
        self, nodes: tuple[Node, Node], weights: Weights, cutoff: float, clock: Clock
    ) -> tuple[Ascent, Ascent]:
        """Run `raise_bound` on two nodes at once, on two threads.

        Neither sees the other, so the result is the same on any machine.
        """
        self._relaxation(weights)  # built here, so that the threads do not both build it
        with ThreadPoolExecutor(1) as pool:
            try:
                second = pool.submit(
                    self.raise_bound, nodes[1], weights, cutoff, clock, NODE_PROGRESS, thread=1
                )
            except RuntimeError as error:  # there is no room for the thread's stack
                raise MemoryError from error
            first = self.raise_bound(nodes[0], weights, cutoff, clock, NODE_PROGRESS)
            return first, second.result()

    def net_costs(self, node: Node, weights: Weights) -> Floats:
        """Return each site's cost less its gain at the node's multipliers, closed sites too."""
        relaxation, work = self._relaxation(weights)
        ascent = Ascent.starting_at(node.multipliers[weights].copy(), len(node.state))
        state = np.full_like(node.state, FREE)
        ascend(relaxation.data, relaxation.rows, work[0], ascent, state, 1, math.inf, math.inf, 0)
        return ascent.net_cost

    def _relaxation(self, weights: Weights) -> tuple[LagrangianRelaxation, list[SiteItems]]:
        """Return the relaxation for these weights and each thread's work space, built only once."""
        if weights not in self._relaxations:
            relaxation = LagrangianRelaxation(self._problem, self._links, weights)
            work = [relaxation.work_space(), relaxation.work_space()]
            self._relaxations[weights] = relaxation, work
        return self._relaxations[weights]
