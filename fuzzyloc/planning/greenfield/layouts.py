"""A local search on the sketch: swap a site, let all settle, and keep what is better.

Its effort is counted in steps and not in seconds, so the same study gives the same sites.
"""

import math
from itertools import count
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fuzzyloc.arrays import Floats, Ints
from fuzzyloc.planning.greenfield.sketch import NEW, Layout, Sketch
from fuzzyloc.solvers.clock import Clock

# In cells of a table of customers and sites. A settling takes some of these whatever its size.
_WORK, _OVERHEAD = 1.5e8, 60_000
_SWAPS_TRIED = 5


class Judged(NamedTuple):
    value: float
    layout: Layout
    costs: Floats


class LayoutSearch:
    def __init__(self, sketch: Sketch, spots: Layout, clock: Clock, effort: float) -> None:
        self._sketch, self._spots, self._clock = sketch, spots, clock
        self._spot_costs = sketch.costs(spots)
        self._random = np.random.default_rng(0)
        self._work = effort * min(_WORK, 3e5 * len(sketch.customers) ** 1.5)
        # Every local optimum. Their sites make better layouts together than any of them is.
        self.found: list[tuple[float, Layout]] = []

    def best(self) -> list[Layout]:
        """The best layout, and then the best with other numbers of sites."""
        start = self._polished(self._greedy())
        tried = {len(start.layout.row): self._shaken(start, self._work / 5)}
        while True:
            best = min(tried.values(), key=self._rank)
            size, sketch = len(best.layout.row), self._sketch
            grows = size < sketch.most and size + 1 not in tried and self._may_gain(best)
            shrinks = size > sketch.fewest and size - 1 not in tried and self._may_save(best)
            if not (grows or shrinks) or self._clock.expired:
                break
            step = self._polished(self._dropped(best) if shrinks else self._added(best))
            if self._rank(step) >= self._rank(best):
                step = self._shaken(step, self._work / 4)
            tried[len(step.layout.row)] = step
        tried[size] = self._shaken(best, self._work / 2)
        return [judged.layout for judged in sorted(tried.values(), key=self._rank)]

    def _rank(self, judged: Judged) -> tuple[float, ...]:
        sketch, (value, layout, costs) = self._sketch, judged
        if sketch.goal.needs_reach:
            fixed = sketch.fixed[layout.row].sum()
            return max(costs.min(axis=1).max(), 1), fixed, len(layout.row), value
        return (0, len(layout.row), value) if self._covers_all(judged) else (1, value)

    def _covers_all(self, judged: Judged) -> bool:
        sketch = self._sketch
        return sketch.goal.maximises and bool((judged.costs.min(axis=1) < sketch.demand).all())

    def _may_gain(self, judged: Judged) -> bool:
        sketch = self._sketch
        if sketch.goal.needs_reach:
            return bool(judged.costs.min(axis=1).max() > 1)
        return bool(judged.costs.min(axis=1).any()) and not self._covers_all(judged)

    def _may_save(self, judged: Judged) -> bool:
        sketch = self._sketch
        if sketch.goal.needs_reach or sketch.goal.maximises:
            return not self._may_gain(judged)
        return bool((sketch.fixed[judged.layout.row] > 0).any())

    def _judged(self, layout: Layout) -> Judged:
        costs = self._sketch.costs(layout)
        return Judged(self._sketch.value(layout, costs.min(axis=1)), layout, costs)

    def _settled(self, layout: Layout, bar: float = math.inf) -> Judged:
        """Cooper's alternation. It gives up on a layout that is too slow to get under the `bar`."""
        sketch, best = self._sketch, self._judged(layout)
        for _ in range(60):
            self._work -= best.costs.size + 12 * len(best.costs) + _OVERHEAD / 5
            moved = self._judged(sketch.moved(best.layout, best.costs, self._random))
            gain, best = best.value - moved.value, min(best, moved, key=lambda judged: judged.value)
            if gain <= 1e-6 * abs(best.value) or best.value - 10 * gain > bar:
                break
        if best.value < bar:
            vectors, new = best.layout.vectors.copy(), best.layout.row == NEW
            vectors[new] = sketch.ground.ashore(vectors[new])
            if (vectors != best.layout.vectors).any():
                start = self._judged(layout)
                best = self._judged(Layout(vectors, best.layout.row))
                best = min(start, best, key=lambda judged: judged.value)
        return best

    def _greedy(self) -> Judged:
        """Spots are added one by one, and the best of the layouts on the way is taken."""
        sketch, layout = self._sketch, self._sketch.required
        least = sketch.costs(layout).min(axis=1, initial=np.inf)
        least, best, worse = np.minimum(least, 2 * self._spot_costs.max(axis=1) + 1e-300), None, 0
        for size in count(len(layout.row)):
            if size >= sketch.fewest:
                judged = Judged(sketch.value(layout, least), layout, least[:, None])
                worse = worse + 1 if best and self._rank(judged) >= self._rank(best) else 0
                best = best if worse else judged
                done = worse > (size if sketch.minimax else 1) or not self._may_gain(judged)
                if done or size >= sketch.most or self._clock.expired:
                    break
            spot = self._best_spot(layout, least)
            layout = layout.plus(self._spots.only(spot))
            least = np.minimum(least, self._spot_costs[:, spot[0]])
        assert best is not None
        return self._settled(layout if sketch.minimax and not sketch.fixed.any() else best.layout)

    def _gains(self, layout: Layout, least: Floats) -> Floats:
        """What each spot would save if it were added."""
        sketch, rows = self._sketch, self._spots.row
        # Only the worst customers count in a minimax.
        some = least > 0.5 * least.max() if sketch.minimax else slice(None)
        now = sketch.summable(least[some], least)[:, None]
        gains = (now - sketch.summable(self._spot_costs[some], least)).clip(0).sum(axis=0)
        self._work -= self._spot_costs[some].size / 4
        gains -= sketch.fixed[rows] * (not sketch.minimax)
        return np.where((rows != NEW) & np.isin(rows, layout.row), -np.inf, gains)

    def _best_spot(self, layout: Layout, least: Floats) -> Ints:
        return np.array([self._gains(layout, least).argmax()])

    def _added(self, judged: Judged) -> Judged:
        spot = self._best_spot(judged.layout, judged.costs.min(axis=1))
        return self._settled(judged.layout.plus(self._spots.only(spot)))

    def _dropped(self, judged: Judged) -> Judged:
        nearest, least, second = self._two_best(judged)
        sketch, layout = self._sketch, judged.layout
        loss = sketch.summable(second, least) - sketch.summable(least, least)
        losses = np.bincount(nearest, loss, len(layout.row)) - sketch.fixed[layout.row] * (
            not sketch.minimax
        )
        losses[: len(sketch.required.row)] = np.inf
        return self._settled(layout.only(np.delete(np.arange(len(losses)), losses.argmin())))

    def _two_best(self, judged: Judged) -> tuple[Ints, Floats, Floats]:
        costs = np.column_stack([judged.costs, 2 * self._spot_costs[:, 0] + judged.costs.max()])
        if costs.shape[1] == 2:
            costs[:, 1] += self._spot_costs.max()
        least, second = np.partition(costs, 1, axis=1)[:, :2].T
        return judged.costs.argmin(axis=1), least, second

    def _swaps(self, judged: Judged) -> list[Layout]:
        """The likeliest, each with another site, by Whitaker's count of all swaps at once."""
        sketch, layout = self._sketch, judged.layout
        nearest, least, second = self._two_best(judged)
        near, far = (sketch.summable(costs, least)[:, None] for costs in (least, second))
        spot = sketch.summable(self._spot_costs.clip(least[:, None], second[:, None]), least)
        rows = np.arange(len(nearest))
        owns = sparse.csr_array((np.ones(len(rows)), (nearest, rows)), (len(layout.row), len(rows)))
        change = owns @ spot - owns @ near - self._gains(layout, least)
        change -= sketch.fixed[layout.row, None] * (not sketch.minimax)
        # A site's swap with a spot next to it is what settling does anyway.
        apart = sketch.ground.apart(layout.vectors, self._spots.vectors)
        change[
            (apart == apart.min(axis=0)) & (layout.row == NEW)[:, None] & (self._spots.row == NEW)
        ] += far.mean()
        change[: len(sketch.required.row)] = np.inf
        self._work -= spot.size / (1 if sketch.minimax else 3)
        swaps = []
        for _ in range(_SWAPS_TRIED):
            site, best = np.unravel_index(change.argmin(), change.shape)
            if np.isfinite(change[site, best]):
                swaps.append(self._swapped(layout, int(site), int(best)))
            change[site, apart.argmin(axis=0) == apart[:, best].argmin()] = np.inf
        return swaps

    def _swapped(self, layout: Layout, site: int, spot: int) -> Layout:
        vectors, row = layout.vectors.copy(), layout.row.copy()
        vectors[site], row[site] = self._spots.vectors[spot], self._spots.row[spot]
        return Layout(vectors, row)

    def _polished(self, best: Judged) -> Judged:
        while not self._clock.expired and self._work > -_WORK:
            bar = best.value - 1e-6 * abs(best.value)
            trials = (self._settled(layout, bar) for layout in self._swaps(best))
            if (better := next((trial for trial in trials if trial.value < bar), None)) is None:
                break
            best = better
        self.found.append((best.value, best.layout))
        return best

    def _shaken(self, best: Judged, work: float) -> Judged:
        """Again and again from the best layout, with a few of its sites thrown elsewhere."""
        sketch, end = self._sketch, self._work - work
        movable = np.arange(len(sketch.required.row), len(best.layout.row))
        while len(movable) and self._work > end and not self._clock.expired:
            if (sketch.goal.needs_reach or sketch.goal.maximises) and not self._may_gain(best):
                break
            layout = best.layout
            # Neighbours, as sites that are far apart have nothing to settle between them.
            origin = layout.vectors[[self._random.choice(movable)]]
            sites = movable[sketch.ground.apart(layout.vectors[movable], origin)[:, 0].argsort()]
            away = sketch.ground.apart(self._spots.vectors, origin)[:, 0]
            spots = away.argsort()[
                : max(8, len(away) * self._random.choice([4, 8, 100]) // len(movable))
            ]
            for site in sites[: self._random.integers(1, 6)]:
                spot = int(self._random.choice(spots))
                if self._spots.row[spot] == NEW or self._spots.row[spot] not in layout.row:
                    layout = self._swapped(layout, site, spot)
            trial = self._settled(layout)
            best = min(best, self._polished(trial), key=lambda judged: judged.value)
        return best
