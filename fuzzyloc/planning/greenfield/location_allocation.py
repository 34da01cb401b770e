"""A local search on the surrogate: swap a site, let all settle, and keep what is better.

Its effort is counted in steps and not in seconds, so the same study gives the same sites.
"""

import math
from itertools import count
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fuzzyloc.arrays import Floats, Ints
from fuzzyloc.planning.greenfield.surrogate import NEW, Layout, Surrogate
from fuzzyloc.solvers.clock import Clock

# In cells of a table of customers and sites. A settling takes some of these whatever its size.
_WORK, _OVERHEAD = 1.5e8, 60_000
_SWAPS_TRIED = 5


class Evaluated(NamedTuple):
    value: float
    layout: Layout
    costs: Floats


class LocationAllocation:
    def __init__(self, surrogate: Surrogate, spots: Layout, clock: Clock, effort: float) -> None:
        self._surrogate, self._spots, self._clock = surrogate, spots, clock
        self._spot_costs = surrogate.costs(spots)
        self._random = np.random.default_rng(0)
        self._work = effort * min(_WORK, 3e5 * len(surrogate.customers) ** 1.5)
        # Every local optimum. Their sites make better layouts together than any of them is.
        self.found: list[tuple[float, Layout]] = []

    def best(self) -> list[Layout]:
        """The best layout, and then the best with other numbers of sites."""
        start = self._polished(self._greedy())
        tried = {len(start.layout.row): self._shaken(start, self._work / 5)}
        while True:
            best = min(tried.values(), key=self._rank)
            size, surrogate = len(best.layout.row), self._surrogate
            grows = size < surrogate.most and size + 1 not in tried and self._may_gain(best)
            shrinks = size > surrogate.fewest and size - 1 not in tried and self._may_save(best)
            if not (grows or shrinks) or self._clock.expired:
                break
            step = self._polished(self._dropped(best) if shrinks else self._added(best))
            if self._rank(step) >= self._rank(best):
                step = self._shaken(step, self._work / 4)
            tried[len(step.layout.row)] = step
        tried[size] = self._shaken(best, self._work / 2)
        return [evaluated.layout for evaluated in sorted(tried.values(), key=self._rank)]

    def _rank(self, evaluated: Evaluated) -> tuple[float, ...]:
        surrogate, (value, layout, costs) = self._surrogate, evaluated
        if surrogate.goal.needs_reach:
            fixed = surrogate.fixed[layout.row].sum()
            return max(costs.min(axis=1).max(), 1), fixed, len(layout.row), value
        return (0, len(layout.row), value) if self._covers_all(evaluated) else (1, value)

    def _covers_all(self, evaluated: Evaluated) -> bool:
        surrogate = self._surrogate
        return surrogate.goal.maximises and bool(
            (evaluated.costs.min(axis=1) < surrogate.demand).all()
        )

    def _may_gain(self, evaluated: Evaluated) -> bool:
        surrogate = self._surrogate
        if surrogate.goal.needs_reach:
            return bool(evaluated.costs.min(axis=1).max() > 1)
        return bool(evaluated.costs.min(axis=1).any()) and not self._covers_all(evaluated)

    def _may_save(self, evaluated: Evaluated) -> bool:
        surrogate = self._surrogate
        if surrogate.goal.needs_reach or surrogate.goal.maximises:
            return not self._may_gain(evaluated)
        return bool((surrogate.fixed[evaluated.layout.row] > 0).any())

    def _evaluated(self, layout: Layout) -> Evaluated:
        costs = self._surrogate.costs(layout)
        return Evaluated(self._surrogate.value(layout, costs.min(axis=1)), layout, costs)

    def _settled(self, layout: Layout, bar: float = math.inf) -> Evaluated:
        """Cooper's alternation. It gives up on a layout that is too slow to get under the `bar`."""
        surrogate, best = self._surrogate, self._evaluated(layout)
        for _ in range(60):
            self._work -= best.costs.size + 12 * len(best.costs) + _OVERHEAD / 5
            moved = self._evaluated(surrogate.moved(best.layout, best.costs, self._random))
            gain, best = (
                best.value - moved.value,
                min(best, moved, key=lambda evaluated: evaluated.value),
            )
            if gain <= 1e-6 * abs(best.value) or best.value - 10 * gain > bar:
                break
        if best.value < bar:
            vectors, new = best.layout.vectors.copy(), best.layout.row == NEW
            vectors[new] = surrogate.ground.ashore(vectors[new])
            if (vectors != best.layout.vectors).any():
                start = self._evaluated(layout)
                best = self._evaluated(Layout(vectors, best.layout.row))
                best = min(start, best, key=lambda evaluated: evaluated.value)
        return best

    def _greedy(self) -> Evaluated:
        """Spots are added one by one, and the best of the layouts on the way is taken."""
        surrogate, layout = self._surrogate, self._surrogate.required
        least = surrogate.costs(layout).min(axis=1, initial=np.inf)
        least, best, worse = np.minimum(least, 2 * self._spot_costs.max(axis=1) + 1e-300), None, 0
        for size in count(len(layout.row)):
            if size >= surrogate.fewest:
                evaluated = Evaluated(surrogate.value(layout, least), layout, least[:, None])
                worse = worse + 1 if best and self._rank(evaluated) >= self._rank(best) else 0
                best = best if worse else evaluated
                done = worse > (size if surrogate.minimax else 1) or not self._may_gain(evaluated)
                if done or size >= surrogate.most or self._clock.expired:
                    break
            spot = self._best_spot(layout, least)
            layout = layout.plus(self._spots.only(spot))
            least = np.minimum(least, self._spot_costs[:, spot[0]])
        assert best is not None
        return self._settled(
            layout if surrogate.minimax and not surrogate.fixed.any() else best.layout
        )

    def _gains(self, layout: Layout, least: Floats) -> Floats:
        """What each spot would save if it were added."""
        surrogate, rows = self._surrogate, self._spots.row
        # Only the worst customers count in a minimax.
        some = least > 0.5 * least.max() if surrogate.minimax else slice(None)
        now = surrogate.summable(least[some], least)[:, None]
        gains = (now - surrogate.summable(self._spot_costs[some], least)).clip(0).sum(axis=0)
        self._work -= self._spot_costs[some].size / 4
        gains -= surrogate.fixed[rows] * (not surrogate.minimax)
        return np.where((rows != NEW) & np.isin(rows, layout.row), -np.inf, gains)

    def _best_spot(self, layout: Layout, least: Floats) -> Ints:
        return np.array([self._gains(layout, least).argmax()])

    def _added(self, evaluated: Evaluated) -> Evaluated:
        spot = self._best_spot(evaluated.layout, evaluated.costs.min(axis=1))
        return self._settled(evaluated.layout.plus(self._spots.only(spot)))

    def _dropped(self, evaluated: Evaluated) -> Evaluated:
        nearest, least, second = self._two_best(evaluated)
        surrogate, layout = self._surrogate, evaluated.layout
        loss = surrogate.summable(second, least) - surrogate.summable(least, least)
        losses = np.bincount(nearest, loss, len(layout.row)) - surrogate.fixed[layout.row] * (
            not surrogate.minimax
        )
        losses[: len(surrogate.required.row)] = np.inf
        return self._settled(layout.only(np.delete(np.arange(len(losses)), losses.argmin())))

    def _two_best(self, evaluated: Evaluated) -> tuple[Ints, Floats, Floats]:
        costs = np.column_stack(
            [evaluated.costs, 2 * self._spot_costs[:, 0] + evaluated.costs.max()]
        )
        if costs.shape[1] == 2:
            costs[:, 1] += self._spot_costs.max()
        least, second = np.partition(costs, 1, axis=1)[:, :2].T
        return evaluated.costs.argmin(axis=1), least, second

    def _swaps(self, evaluated: Evaluated) -> list[Layout]:
        """The likeliest, each with another site, by Whitaker's count of all swaps at once."""
        surrogate, layout = self._surrogate, evaluated.layout
        nearest, least, second = self._two_best(evaluated)
        near, far = (surrogate.summable(costs, least)[:, None] for costs in (least, second))
        spot = surrogate.summable(self._spot_costs.clip(least[:, None], second[:, None]), least)
        rows = np.arange(len(nearest))
        owns = sparse.csr_array((np.ones(len(rows)), (nearest, rows)), (len(layout.row), len(rows)))
        change = owns @ spot - owns @ near - self._gains(layout, least)
        change -= surrogate.fixed[layout.row, None] * (not surrogate.minimax)
        # A site's swap with a spot next to it is what settling does anyway.
        apart = surrogate.ground.apart(layout.vectors, self._spots.vectors)
        change[
            (apart == apart.min(axis=0)) & (layout.row == NEW)[:, None] & (self._spots.row == NEW)
        ] += far.mean()
        change[: len(surrogate.required.row)] = np.inf
        self._work -= spot.size / (1 if surrogate.minimax else 3)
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

    def _polished(self, best: Evaluated) -> Evaluated:
        while not self._clock.expired and self._work > -_WORK:
            bar = best.value - 1e-6 * abs(best.value)
            trials = (self._settled(layout, bar) for layout in self._swaps(best))
            if (better := next((trial for trial in trials if trial.value < bar), None)) is None:
                break
            best = better
        self.found.append((best.value, best.layout))
        return best

    def _shaken(self, best: Evaluated, work: float) -> Evaluated:
        """Again and again from the best layout, with a few of its sites thrown elsewhere."""
        surrogate, end = self._surrogate, self._work - work
        movable = np.arange(len(surrogate.required.row), len(best.layout.row))
        while len(movable) and self._work > end and not self._clock.expired:
            if (surrogate.goal.needs_reach or surrogate.goal.maximises) and not self._may_gain(
                best
            ):
                break
            layout = best.layout
            # Neighbours, as sites that are far apart have nothing to settle between them.
            origin = layout.vectors[[self._random.choice(movable)]]
            sites = movable[surrogate.ground.apart(layout.vectors[movable], origin)[:, 0].argsort()]
            away = surrogate.ground.apart(self._spots.vectors, origin)[:, 0]
            spots = away.argsort()[
                : max(8, len(away) * self._random.choice([4, 8, 100]) // len(movable))
            ]
            for site in sites[: self._random.integers(1, 6)]:
                spot = int(self._random.choice(spots))
                if self._spots.row[spot] == NEW or self._spots.row[spot] not in layout.row:
                    layout = self._swapped(layout, site, spot)
            trial = self._settled(layout)
            best = min(best, self._polished(trial), key=lambda evaluated: evaluated.value)
        return best
