"""Good layouts from the relaxation: rounding, diving and swaps, each judged by its own prices."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from fuzzyloc.arrays import Mask
from fuzzyloc.planning.methods.branch_and_bound.bounding import LEAF_STALL, Bounding, Node
from fuzzyloc.planning.methods.branch_and_bound.kernels.siting import CLOSED, FREE, OPEN
from fuzzyloc.planning.methods.branch_and_bound.kernels.volume import Ascent
from fuzzyloc.planning.routing.greedy import greedy_flows
from fuzzyloc.planning.stage import StageSearch

_HASTY = 0.4  # the share of the gap that a round of the ascent must close to go on
_SWAP_FROM = 0.01  # the gap; the tree soon closes a smaller one
_DIVE_PATIENCE, _SWAP_PATIENCE = 8, 10  # layouts in a row that are no better


class Primal:
    def __init__(
        self, stage: StageSearch, bounding: Bounding, keeps_limits: Callable[[Node], bool]
    ) -> None:
        self._stage, self._problem, self._weights = stage, stage.problem, stage.weights
        self._bounding, self._keeps_limits = bounding, keeps_limits
        self._seen: set[bytes] = set()

    def offer_roomy(self, at: Ascent) -> None:
        """A plan at once, for a search that may be cut short: sites to spare, and greedy flows."""
        for least in (0.4, 0.25, 0.1):
            if self._stage.allows(layout := at.mean_y > least):
                self._stage.offer(greedy_flows(self._problem, layout))

    def rounded(self, node: Node, at: Ascent, below: float) -> Node | None:
        """A new leaf whose bound is below this, or None. So too for `dived`."""
        return self._leaf(node, at.y > 0, below)

    def dived(self, node: Node, at: Ascent, below: float) -> Node | None:
        best, failures = None, 0
        for source, layout in self._dive(node, at, below):
            if leaf := self._leaf(source, layout, below):
                best, below, failures = leaf, leaf.bound(self._weights), 0
            failures += best is not None
            if failures > _DIVE_PATIENCE or source.bound(self._weights) >= below:
                break
        return best

    def swapped(self, leaf: Node) -> Node | None:
        """Bring in the site that would gain most, and let the relaxation say which should go."""
        value = leaf.bound(self._weights)
        if value - self._stage.bound < _SWAP_FROM * abs(value):
            return None
        best, failures, barred = leaf, 0, self._problem.excluded.copy()
        while failures < _SWAP_PATIENCE and not (barred | best.layout).all():
            if not failures:
                net = self._bounding.site_net(best, self._weights)
            site = int(np.where(barred | best.layout, np.inf, net).argmin())
            barred[site], failures = True, failures + 1
            if found := self._with(best, site):
                best, failures = found, 0
        return None if best is leaf else best

    def _with(self, leaf: Node, site: int) -> Node | None:
        state = np.where(self._problem.required, OPEN, np.where(leaf.layout, FREE, CLOSED))
        near, below = (
            Node(state, {}, dict(leaf.prices)).child(site, OPEN),
            leaf.bound(self._weights),
        )
        if not self._bounding.propagate(near):
            return None
        at = self._raise(near, below, _HASTY)
        if near.bound(self._weights) >= below:
            return None
        swap = near.state != CLOSED
        swap[np.where(near.state == FREE, at.mean_y, 2).argmin()] = False
        return self._leaf(near, swap, below) or self._leaf(near, at.mean_y > 0.5, below)

    def _dive(self, node: Node, at: Ascent, below: float) -> Iterator[tuple[Node, Mask]]:
        """Open the likeliest sites, a few at a time."""
        node = node.child(0, node.state[0])
        while True:
            yield node, at.mean_y > 0.5
            yield node, at.y > 0
            likely = np.where(node.state == FREE, at.mean_y, -1)
            if likely.max() < 1e-3:
                return
            node.state[likely >= min(0.9, likely.max())] = OPEN
            if not self._bounding.propagate(node):
                return
            at = self._raise(node, below, _HASTY)

    def _leaf(self, node: Node, layout: Mask, below: float) -> Node | None:
        problem, key = self._problem, layout.tobytes()
        if key in self._seen or not (self._stage.allows(layout) and problem.holds(layout)):
            return None
        self._seen.add(key)
        if problem.serves_all and not problem.allowed[:, layout].any(axis=1).all():
            return None
        leaf = Node(layout.astype(np.intp), {}, dict(node.prices))
        if not self._keeps_limits(leaf):
            return None
        self._raise(leaf, below, LEAF_STALL)
        return leaf if leaf.bound(self._weights) < below else None

    def _raise(self, node: Node, cutoff: float, stall: float) -> Ascent:
        clock = self._stage.clock
        return self._bounding.raise_bound(node, self._weights, cutoff, clock, stall, probe=False)
