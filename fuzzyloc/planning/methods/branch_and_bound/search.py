"""The tree: best bound first, one stage after another.

A node is dropped only if it is worse than the incumbent. One that can at best tie is set aside,
whole, for the next stage. So ties stay alive, and are never listed.
"""

from __future__ import annotations

import heapq
import math
from collections import Counter
from collections.abc import Sequence
from itertools import count

import numpy as np

from fuzzyloc.formulation.limits import TINY, Limit
from fuzzyloc.planning.methods.branch_and_bound.bounding import LEAF_STALL, Bounding, Node
from fuzzyloc.planning.methods.branch_and_bound.grain import grain
from fuzzyloc.planning.methods.branch_and_bound.kernels.siting import CLOSED, FREE, OPEN
from fuzzyloc.planning.methods.branch_and_bound.kernels.volume import Ascent
from fuzzyloc.planning.methods.branch_and_bound.leaves import Leaves
from fuzzyloc.planning.methods.branch_and_bound.primal import Primal
from fuzzyloc.planning.methods.branch_and_bound.symmetry import twins
from fuzzyloc.planning.stage import FINEST_GAP, StageSearch
from fuzzyloc.solvers.lexicographic import held

# The share of the gap that a round of the ascent must close to go on.
_ROOT_STALL, _STALL = 0.01, 0.1
_DIVE_EVERY = 40  # nodes
# A node is bounded again if fixing leaves no more than this share of its free sites.
_BOUND_AGAIN = 0.7
_TWO_THREADS_FROM = 10_000  # pairs


def branch_and_bound(stages: Sequence[StageSearch], most_nodes: float = math.inf) -> None:
    first, problem = stages[0], stages[0].problem
    opened = problem.required | (problem.free & (not first.banned))
    nodes = [Node(np.where(problem.excluded, CLOSED, np.where(opened, OPEN, FREE)))]
    bounding, leaves = Bounding(problem), Leaves(tuple(stage.weights for stage in stages[:-1]))
    bounding.load_kernels(first)
    for number, stage in enumerate(stages):
        last = number == len(stages) - 1
        nodes = _Tree(stage, bounding, leaves, keeps_ties=not last).search(nodes, most_nodes)
        if not (stage.incumbent and stage.proved):
            return
        for later in stages[number + 1 : number + 2]:
            later.incumbent = stage.incumbent
            later.regions = [(*stage.regions[0], Limit(stage.weights, held(stage.value)))]


def _above(value: float) -> float:
    """A bound past this is past the value, whatever the rounding."""
    return value + 2e-9 * abs(value) + 10 * TINY


class _Tree:
    def __init__(
        self, stage: StageSearch, bounding: Bounding, leaves: Leaves, *, keeps_ties: bool
    ) -> None:
        self._stage, self._problem, self._weights = stage, stage.problem, stage.weights
        self._bounding, self._leaves, self._keeps_ties = bounding, leaves, keeps_ties
        self._primal = Primal(stage, bounding, self._keeps_limits)
        self._heap: list[tuple[float, int, Node]] = []
        self._ticket = count()
        self._set_aside: list[Node] = []
        self._tried: dict[bytes, float] = {}  # layouts that were routed, with their bounds
        self._routed: set[bytes] = set()
        self._ahead: dict[Node, Ascent] = {}
        self._visits: Counter[bytes] = Counter()
        self._least_dropped = math.inf
        # Leaves whose assignment is hard wait their turn behind nodes with higher bounds.
        self._postponed: set[Node] = set()
        # A row that holds an earlier stage lets split flows take any value.
        stepped = self._problem.whole_customers or not stage.regions[0]
        self._grain = grain(self._problem, self._weights) if stepped else 0.0

    @property
    def _enough(self) -> float:
        """A node with this bound can gain no more than the gap."""
        value = self._stage.value
        gap = 0.9 * max(self._stage.gap, FINEST_GAP)
        if value == math.inf:
            return value
        enough = value - gap * abs(value) - 10 * TINY
        if self._grain:
            below = (math.ceil(enough / self._grain) - 1) * self._grain
            enough = min(enough, below + 2 * self._blur(below))
        return enough

    def _blur(self, bound: float) -> float:
        """What rounding may have added to a bound."""
        return 1e-6 * self._grain + 1e-9 * abs(bound)

    @property
    def _cutoff(self) -> float:
        return _above(self._stage.value) if self._keeps_ties else self._enough

    def search(self, nodes: list[Node], most_nodes: float) -> list[Node]:
        """Prove the stage, and return the nodes that may tie."""
        for node in nodes:
            self._push(node)
        visited = 0
        try:
            while self._heap and visited < most_nodes and not self._stage.proved:
                self._prove()
                node = self._heap[0][2]
                self._bound_ahead(node)
                children = self._visit(node, visited)
                heapq.heappop(self._heap)
                self._postponed.discard(node)
                for child in children:
                    self._push(child)
                visited += 1
        finally:
            self._prove()
        nodes = [*self._set_aside, *(node for _, _, node in self._heap)]
        return [node for node in nodes if node.bound(self._weights) <= _above(self._stage.value)]

    def _prove(self) -> None:
        """The first node may be in hand, so its two successors count as well."""
        waiting = [*(node for _, _, node in self._heap[:1]), *self._postponed]
        bounds = [node.bound(self._weights) for node in waiting]
        bound = min([self._least_dropped, *bounds, *(key for key, _, _ in self._heap[1:3])])
        if self._grain and math.isfinite(bound):
            bound = max(bound, math.ceil((bound - self._blur(bound)) / self._grain) * self._grain)
        self._stage.prove(min(bound, self._stage.value))

    def _push(self, node: Node) -> None:
        if self._is_settled(node):
            return
        key = node.bound(self._weights)
        visits = self._visits[node.layout.tobytes()] if node.is_leaf else 0
        if visits and self._stage.incumbent:
            key += (self._enough - key) * (1 - 0.5**visits)
            self._postponed.add(node)
        heapq.heappush(self._heap, (key, -next(self._ticket), node))

    def _is_settled(self, node: Node, *, exact: bool = False) -> bool:
        """Whether this stage is done with it."""
        bound = node.bound(self._weights)
        if bound < self._enough and not exact:
            return False
        self._least_dropped = min(self._least_dropped, bound)
        if self._keeps_ties and bound <= self._cutoff and bound < math.inf:
            self._set_aside.append(node)
        return True

    def _bound_ahead(self, node: Node) -> None:
        """Bound the next node along with this one."""
        if len(self._heap) < 2 or self._problem.allowed.size < _TWO_THREADS_FROM:
            return
        pair = node, min(self._heap[1:3])[2]
        if not self._stage.regions[0] and all(map(self._awaits_bound, pair)):
            clock = self._stage.clock
            found = self._bounding.raise_both(pair, self._weights, self._cutoff, clock, _STALL)
            self._ahead.update(zip(pair, found, strict=True))

    def _awaits_bound(self, node: Node) -> bool:
        waits = node not in self._ahead and node.bound(self._weights) < self._enough
        return waits and self._bounding.propagate(node) and not node.is_leaf

    def _visit(self, node: Node, visited: int) -> list[Node]:
        ahead = self._ahead.pop(node, None)
        if self._is_settled(node) or not self._bounding.propagate(node):
            return []
        while not node.is_leaf:
            free = int((node.state == FREE).sum())
            if not self._keeps_limits(node):
                return []
            first = self._weights not in node.prices
            at = ahead or self._raise(node, _ROOT_STALL if first or not visited else _STALL)
            ahead = None
            if node.bound(self._weights) < self._enough:
                self._prove()
                if not visited and not self._stage.regions[0]:
                    self._primal.offer_roomy(at)
                thorough = visited % _DIVE_EVERY == 0 and not self._stage.regions[0]
                self._try(node, at, thorough=thorough)
            if self._is_settled(node):
                return []
            self._fix(node, at, self._cutoff)
            if not self._bounding.propagate(node):
                return []
            if (node.state == FREE).sum() > _BOUND_AGAIN * free:
                return self._branch(node, at)
        return self._visit_leaf(node)

    def _raise(self, node: Node, stall: float, *, probe: bool = True) -> Ascent:
        clock = self._stage.clock
        return self._bounding.raise_bound(
            node, self._weights, self._cutoff, clock, stall, probe=probe
        )

    def _keeps_limits(self, node: Node) -> bool:
        """False if the node is proved to pass a ceiling, such as an earlier stage's value."""
        for limit in self._stage.regions[0]:
            ceiling = _above(limit.ceiling)
            stall = _STALL if limit.weights in node.prices else _ROOT_STALL
            at = self._bounding.raise_bound(node, limit.weights, ceiling, self._stage.clock, stall)
            if node.bound(limit.weights) > ceiling:
                return False
            fixed = (node.state == FREE) & (at.flipped > ceiling)
            node.state[fixed] = at.y[fixed]
        return self._bounding.propagate(node)

    def _fix(self, node: Node, at: Ascent, cutoff: float) -> None:
        """Reduced-cost fixing: decide each site whose other choice would pass the cutoff."""
        fixed = (node.state == FREE) & (at.flipped > cutoff)
        self._least_dropped = min(self._least_dropped, at.flipped[fixed].min(initial=math.inf))
        node.state[fixed] = at.y[fixed]

    def _branch(self, node: Node, at: Ascent) -> list[Node]:
        """On the site that is most undecided, times its capacity."""
        size = self._problem.u[-1] + 1e-9
        doubt = np.minimum(at.mean_y, 1 - at.mean_y).clip(0) + 1e-3 * at.mean_y + 1e-9
        site = int(np.where(node.state == FREE, doubt * size, -1).argmax())
        alike = site if self._stage.banned else twins(self._problem, site, node.state == FREE)
        children = [node.child(alike, CLOSED), node.child(site, OPEN)]
        other = children[1 - int(at.y[site])]
        other.bounds[self._weights] = max(other.bound(self._weights), float(at.flipped[site]))
        return children

    def _visit_leaf(self, node: Node) -> list[Node]:
        layout, key = node.layout, node.layout.tobytes()
        if not self._stage.allows(layout):
            return []
        best = self._stage.incumbent
        if key not in self._tried and not (best and (best.layout == layout).all()):
            if not self._keeps_limits(node):
                return []
            self._raise(node, LEAF_STALL, probe=False)
        node.bounds[self._weights] = max(node.bound(self._weights), self._tried.get(key, -math.inf))
        due = node in self._postponed or not (self._visits[key] and self._stage.incumbent)
        if node.bound(self._weights) < self._enough and key not in self._routed and due:
            self._route(node)
        return [] if self._is_settled(node, exact=key in self._routed) else [node]

    def _route(self, leaf: Node) -> None:
        key = leaf.layout.tobytes()
        bound, exact = self._leaves.bound(self._stage, leaf.layout)
        self._tried[key] = leaf.bounds[self._weights] = max(bound, leaf.bound(self._weights))
        self._visits[key] += 1
        if exact:
            self._routed.add(key)

    def _try(self, node: Node, at: Ascent, *, thorough: bool) -> None:
        """Route what the heuristics find, where it could be better than the incumbent."""
        leaf = self._primal.rounded(node, at, self._enough)
        if thorough:
            below = leaf.bound(self._weights) if leaf else self._enough
            leaf = self._primal.dived(node, at, below) or leaf
        if leaf and leaf.layout.tobytes() not in self._tried:
            before = self._stage.incumbent
            self._route(leaf)
            gained = self._stage.incumbent is not before and not self._stage.regions[0]
            better = self._primal.swapped(leaf) if gained else None
            if better and better.layout.tobytes() not in self._tried:
                self._route(better)
