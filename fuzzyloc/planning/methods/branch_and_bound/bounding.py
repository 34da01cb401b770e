"""A node of the tree, and how its bounds are raised."""

from __future__ import annotations

import math
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.domain.words import COMPILING
from fuzzyloc.formulation.problem import Problem, Weights
from fuzzyloc.planning.methods.branch_and_bound.annealing import load_kernel
from fuzzyloc.planning.methods.branch_and_bound.kernels.jit import while_compiling
from fuzzyloc.planning.methods.branch_and_bound.kernels.pricing import Loads
from fuzzyloc.planning.methods.branch_and_bound.kernels.siting import CLOSED, FREE, OPEN
from fuzzyloc.planning.methods.branch_and_bound.kernels.volume import Ascent, ascend
from fuzzyloc.planning.methods.branch_and_bound.relaxation import Relaxation, SortedLinks
from fuzzyloc.planning.stage import StageSearch
from fuzzyloc.solvers.clock import Clock, OutOfTime

_STEPS = 15  # between looks at the progress and the clock
LEAF_STALL = 0.03
_MOST_ROUNDS = 200
_PROBES = 300
# A round without gain may only have had too long a step, so it gets another.
_FIRST_STEP, _LONG_STEP = 0.3, 0.05
# How far above the bound the steps aim, at most: from guessed prices, for a layout, and otherwise.
_AIM_COLD, _AIM_LAYOUT, _AIM = 0.3, 0.05, 0.01


@dataclass(eq=False)
class Node:
    """Layouts in which each site is closed, open or free, with what is known for each weighting."""

    state: Ints
    bounds: dict[Weights, float] = field(default_factory=dict)
    prices: dict[Weights, Floats] = field(default_factory=dict)

    @property
    def is_leaf(self) -> bool:
        return not (self.state == FREE).any()

    @property
    def layout(self) -> Mask:
        return np.asarray(self.state == OPEN)

    def bound(self, weights: Weights) -> float:
        return self.bounds.get(weights, -math.inf)

    def child(self, sites: Mask | Ints | int, state: Ints | Mask | int) -> Node:
        child = Node(self.state.copy(), dict(self.bounds), dict(self.prices))
        child.state[sites] = state
        return child


class _Stopped(BaseException):
    """No `Exception`, which the compiler would take for an error of its own."""


class Bounding:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._links = problem, SortedLinks(problem)
        self._relaxations: dict[Weights, tuple[Relaxation, list[Loads], float]] = {}
        rows = problem.siting.matrix
        self._lowest, self._entries = rows.minimum(0), rows.tocoo()

    def load_kernels(self, stage: StageSearch) -> None:
        """Compiling is outside the time limit, or short runs would never see its end."""
        began, said = stage.clock.elapsed, False

        def listen() -> None:
            nonlocal said
            if not said:
                said = True
                stage.say(COMPILING)
            if stage.clock.stopped:
                raise _Stopped

        relaxation, (loads, _), _ = self._relaxation(stage.weights)
        at = Ascent(*np.zeros((7, 4)))
        with suppress(_Stopped), while_compiling(listen):
            ascend(
                relaxation.network, relaxation.dual, loads, at, np.zeros(0, np.intp), 0, 0.0, 0.0, 0
            )
            if self._problem.whole_customers:
                load_kernel()
        stage.clock.allow((stage.clock.elapsed - began) * said)
        if stage.clock.expired:
            raise OutOfTime

    def propagate(self, node: Node) -> bool:
        """Fix the sites that the rules' rows decide. False if no layout here keeps them."""
        rows, entries, state = self._problem.siting, self._entries, node.state
        while len(rows.most):
            free = state == FREE
            spare = rows.most - rows.matrix @ (state == OPEN) - self._lowest @ free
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
        stall: float,
        *,
        probe: bool = True,
        thread: int = 0,
    ) -> Ascent:
        """Until the cutoff is passed, or a round closes less than the share `stall` of the gap."""
        relaxation, rooms, worst = self._relaxation(weights)
        loads = rooms[thread]
        net, dual, cutoff = relaxation.network, relaxation.dual, min(cutoff, worst)
        known = node.prices.get(weights)
        prices = relaxation.first_prices() if known is None else known.copy()
        at = _start(prices, len(node.state))
        ascend(net, dual, loads, at, node.state, 1, cutoff, cutoff, 0)
        aim, idle = _AIM_COLD if known is None else _AIM_LAYOUT if node.is_leaf else _AIM, 0
        for _ in range(_MOST_ROUNDS):
            before = at.numbers[0]
            if before > cutoff or (clock.expired and before > -math.inf):
                break
            size = max(abs(before), 1e-3 * abs(cutoff))
            gap = min(cutoff - before, aim * size)
            # Aiming past the cutoff keeps the steps from dying out just short of it.
            target = before + 1.5 * gap + 1e-4 * size
            ascend(net, dual, loads, at, node.state, _STEPS, target, cutoff, 0)
            idle = idle + 1 if at.numbers[0] - before <= stall * min(gap, 0.02 * size) else 0
            if idle > (at.numbers[2] > _LONG_STEP) + 2 * (known is None):
                break
        if probe and at.numbers[0] <= cutoff and net.need:
            ascend(net, dual, loads, at, node.state, 0, cutoff, cutoff, _PROBES)
        node.prices[weights] = at.prices
        bound = float(at.numbers[0])
        node.bounds[weights] = max(node.bound(weights), math.inf if bound > worst else bound)
        if clock.expired:
            raise OutOfTime
        return at

    def site_net(self, node: Node, weights: Weights) -> Floats:
        """What each site costs, less what it gains at the node's prices."""
        relaxation, rooms, _ = self._relaxation(weights)
        at, state = (
            _start(node.prices[weights].copy(), len(node.state)),
            np.full_like(node.state, FREE),
        )
        ascend(relaxation.network, relaxation.dual, rooms[0], at, state, 1, math.inf, math.inf, 0)
        return at.site_net

    def raise_both(
        self, nodes: tuple[Node, Node], weights: Weights, cutoff: float, clock: Clock, stall: float
    ) -> tuple[Ascent, Ascent]:
        """On two threads. Neither sees the other, so the result is the same on any machine."""
        self._relaxation(weights)
        with ThreadPoolExecutor(1) as pool:
            try:
                second = pool.submit(
                    self.raise_bound, nodes[1], weights, cutoff, clock, stall, thread=1
                )
            except RuntimeError as error:  # there is no room for the thread's stack
                raise MemoryError from error
            return self.raise_bound(nodes[0], weights, cutoff, clock, stall), second.result()

    def _relaxation(self, weights: Weights) -> tuple[Relaxation, list[Loads], float]:
        """With each thread's room to work in, and a value that no plan is worse than."""
        if weights not in self._relaxations:
            relaxation = Relaxation(self._problem, self._links, weights)
            rooms = [relaxation.loads(), relaxation.loads()]
            self._relaxations[weights] = relaxation, rooms, relaxation.worst()
        return self._relaxations[weights]


def _start(prices: Floats, sites: int) -> Ascent:
    mean_y, y, site_net, flipped = np.zeros((4, sites))
    numbers = np.array([-math.inf, 0, _FIRST_STEP, 0])
    return Ascent(prices, np.zeros(len(prices)), mean_y, y, site_net, flipped, numbers)
