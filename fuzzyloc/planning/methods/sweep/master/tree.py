"""Branch and cut over the sites. The radius falls as a node's bound rises, and more rows hold."""

from __future__ import annotations

import heapq
import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace
from itertools import count
from typing import Protocol

import numpy as np

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.planning.methods.sweep.master import simplex
from fuzzyloc.planning.methods.sweep.master.branching import FRACTIONAL, Branching
from fuzzyloc.planning.methods.sweep.master.rounding import Grid, rounding_cuts
from fuzzyloc.planning.methods.sweep.master.simplex import NO_BASIS, Basis, Row, RowPool, Vertex
from fuzzyloc.solvers.clock import Clock, OutOfTime

_ROOT_ROUNDS, _NODE_ROUNDS = 60, 2
_STRONG_TRIES = 4
_NODES_A_DIVE = 150

# A layout that keeps all the rows, and the radius that is asked of it.
Proposal = tuple[Mask, float]


class Relaxation(Protocol):
    costs: Floats
    box: Floats  # lower and upper bounds on y

    def cutoff(self) -> float:
        """No layout that costs more is wanted. It may fall during the search."""

    def radius(self, bound: float) -> float:
        """The most service wanted of a layout that costs at least this. It may fall too."""

    def separate(self, y: Floats, radius: float, *, whole: bool, thorough: bool) -> list[Row]:
        """Rows that y breaks."""


@dataclass(eq=False)
class _Node:
    box: Floats
    rows: list[int]  # of its branchings
    basis: Basis = NO_BASIS
    bound: float = -math.inf
    radius: float = math.inf
    # The set that it last branched on, whether up, and by how much.
    origin: tuple[int, bool, float] | None = None


class Tree:
    def __init__(
        self, relaxation: Relaxation, rows: list[Row], branching: Branching, clock: Clock
    ) -> None:
        self._relaxation, self._branching, self._clock = relaxation, branching, clock
        self._pool, self._grid = RowPool(len(relaxation.costs)), Grid(relaxation.costs)
        for row in rows:
            self._pool.add(row)
        self._order = count()
        self._open = [(-math.inf, 0, _Node(relaxation.box.copy(), []))]
        self._branch_rows: dict[tuple[int, bool, int], int] = {}
        self.nodes = 0
        self.bound = -math.inf  # on the cost of the layouts that are yet to come

    def search(self, *, dives: bool = True) -> Iterator[Proposal | None]:
        """Each layout that keeps all the rows, with the radius asked of it; and None at each node.

        The caller must then settle that layout within that radius.
        """
        dive_at = 1 if dives else math.inf
        while self._open:
            node: _Node | None = heapq.heappop(self._open)[2]
            while node:
                vertex = yield from self._process(
                    node, _NODE_ROUNDS if self.nodes else _ROOT_ROUNDS
                )
                self.nodes += 1
                least = min(node.bound, self._open[0][0] if self._open else math.inf)
                self.bound = max(self.bound, self._grid.above(least))
                yield None
                if vertex and self.nodes >= dive_at:
                    dive_at = self.nodes + max(_NODES_A_DIVE, self.nodes // 4)
                    yield from self._dive(node, vertex)
                node = self._branch(node, vertex) if vertex else None

    def _process(self, node: _Node, rounds: int) -> Generator[Proposal, None, Vertex | None]:
        """Tighten the node, and return the vertex to branch on; or None if it is spent."""
        relaxation, thorough, before = self._relaxation, rounds > _NODE_ROUNDS, node.bound
        seen: tuple[bytes, float] | None = None
        refused: set[tuple[bytes, float]] = set()
        while True:
            if self._clock.expired:
                raise OutOfTime
            asked, vertex = self._radius(node), self._solve(node)
            self._record(node, before)
            if vertex is None:
                return None
            radius, layout = self._radius(node), vertex.y > 0.5
            whole = bool(np.abs(vertex.y - layout).max(initial=0) <= FRACTIONAL)
            if not whole and (rounds := rounds - 1) < 0:
                return vertex
            y = layout.astype(float) if whole else vertex.y
            if (
                whole and (layout.tobytes(), radius) in refused
            ):  # rounding hides its rows from the LP
                return vertex if (node.box[0] < node.box[1]).any() else None
            if radius < asked:
                least = self._pool.right_sides(radius, node.rows)
                if (least - self._pool.activity(y) > 1e-6).any():
                    continue
            rows = relaxation.separate(y, radius, whole=whole, thorough=thorough)
            if thorough and not whole:
                rows += rounding_cuts(self._pool, vertex.basis[0], relaxation.box, y)
            if whole and seen == (layout.tobytes(), radius):
                rows = [Row(1 - 2 * y, 1 - y.sum(), radius)]
            for row in rows:
                self._pool.add(row)
            if not (rows or whole):
                return vertex
            if not rows:
                yield layout, radius
                seen = layout.tobytes(), radius
            elif whole:
                refused.add((layout.tobytes(), radius))

    def _radius(self, node: _Node) -> float:
        node.radius = min(node.radius, self._relaxation.radius(self._grid.above(node.bound)))
        return node.radius

    def _solve(self, node: _Node) -> Vertex | None:
        """Raise the node's bound, and fix the sites whose other choice would pass the cutoff."""
        cutoff = self._grid.below(self._relaxation.cutoff())
        if node.bound > cutoff:
            return None
        least = self._pool.right_sides(self._radius(node), node.rows)
        vertex = simplex.solve(self._pool, least, self._grid.costs, node.box, node.basis, cutoff)
        node.basis, node.bound = vertex.basis, max(node.bound, vertex.bound)
        if node.bound > cutoff:
            return None
        spare, (lower, upper) = cutoff - vertex.bound, node.box
        np.copyto(upper, lower, where=vertex.reduced_costs > spare)
        np.copyto(lower, upper, where=vertex.reduced_costs < -spare)
        return vertex

    def _record(self, node: _Node, before: float) -> float:
        """The share of the way to the cutoff that its branching has gone."""
        if node.origin is None:
            return 0.0
        (chosen, up, moved), node.origin = node.origin, None
        scale = max(abs(before), 1e-9)
        gain = min(node.bound, self._grid.below(self._relaxation.cutoff()), before + scale / 4)
        gain = max(gain - before, 0) / scale
        self._branching.record(chosen, up=up, gain=gain / max(moved, 0.02))
        return gain

    def _branch(self, node: _Node, vertex: Vertex) -> _Node:
        """Queue one child and return the other. Sets with no history are tried out first."""
        sets, counts = self._branching.candidates(vertex.y)
        best: tuple[float, list[_Node]] = (-1.0, [])
        if not vertex.optimal or not len(sets):  # only fixing a site is sure to make progress
            free = node.box[0] < node.box[1]
            site = int(np.where(free, np.abs(vertex.y - 0.5), 1).argmin())
            sets, best = sets[:0], (0, [_fixed(node, site, value) for value in (1, 0)])
        for chosen, number in zip(sets[:_STRONG_TRIES].tolist(), counts.tolist(), strict=False):
            children = [self._child(node, chosen, number, up=up) for up in (True, False)]
            if self._branching.is_known(chosen) and not best[1]:
                best = 0, children
                break
            score = 1.0
            for child in children:
                alive = self._solve(child)
                score *= self._record(child, node.bound) + 1e-7 + (alive is None)
            best = max(best, (score, children), key=lambda option: option[0])
            if score >= 1e-7 and max(c.bound for c in children) > self._relaxation.cutoff():
                break
        first, second = best[1]
        heapq.heappush(self._open, (second.bound, -next(self._order), second))
        return first

    def _child(self, node: _Node, chosen: int, number: float, *, up: bool) -> _Node:
        level = math.ceil(number) if up else math.floor(number)
        child = replace(node, box=node.box.copy(), origin=(chosen, up, abs(level - number)))
        members, (lower, upper) = self._branching.members[:, chosen], child.box
        if level == (upper if up else lower) @ members:
            np.copyto(*((lower, upper) if up else (upper, lower)), where=members)
            return child
        if (key := (chosen, up, level)) not in self._branch_rows:
            sign = 1.0 if up else -1.0
            self._branch_rows[key] = self._pool.add(
                Row(sign * members.astype(float), sign * level, -math.inf)
            )
        child.rows = [*node.rows, self._branch_rows[key]]
        return child

    def _dive(self, node: _Node, vertex: Vertex | None) -> Iterator[Proposal]:
        """A heuristic: open the site that is nearest to open, again and again."""
        while vertex:
            parts = np.where(vertex.y < 1 - FRACTIONAL, vertex.y, 0)
            if parts.max() <= FRACTIONAL:
                return
            site, parent = int(parts.argmax()), node
            for value in (1, 0):
                node = _fixed(parent, site, value)
                if vertex := (yield from self._process(node, _NODE_ROUNDS)):
                    break


def _fixed(node: _Node, site: int, value: int) -> _Node:
    child = replace(node, box=node.box.copy())
    child.box[:, site] = value
    return child
