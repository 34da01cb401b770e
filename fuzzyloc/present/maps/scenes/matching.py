"""The customers of two plans side by side: where each is served before and after."""

from collections.abc import Iterator

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.plan import Plan
from fuzzyloc.fuzzy.triangular import MODE
from fuzzyloc.present.maps.layers.cast import Cast
from fuzzyloc.present.maps.layers.placement import Placement, diagram, located
from fuzzyloc.present.wording.phrases import names
from fuzzyloc.present.wording.sites import same_places


class Matching(Cast):
    """Customers that only the baseline has follow the plan's own. Sites are the cast's indices."""

    def __init__(self, baseline: Plan, plan: Plan) -> None:
        super().__init__(plan, baseline)
        old, new = baseline.instance.customers, plan.instance.customers
        theirs, ours = same_places(old, new)
        gone = np.setdiff1d(np.arange(len(old)), theirs)
        self.customers += np.array(names(old), dtype=object)[gone].tolist()
        self.demand = np.concatenate([new.demand[MODE], old.demand[MODE, gone]])
        self.after = np.append(plan.figures.main_site, np.full(len(gone), -1))
        self.gone = np.arange(len(self.after)) >= len(new)
        self.new = ~self.gone & ~np.isin(np.arange(len(self.after)), ours)
        main = np.append(self.from_baseline, -1)[baseline.figures.main_site]
        self.before = np.full(len(self.after), -1)
        self.before[ours], self.before[self.gone] = main[theirs], main[gone]
        self.moved = (self.before != self.after) & ~self.new & ~self.gone
        # The most likely load of each site, before and after.
        self.loads = np.zeros((2, len(self.sites)))
        self.loads[0, self.from_baseline[baseline.layout]] = baseline.figures.load[
            MODE, baseline.layout
        ]
        self.loads[1, self.layout] = plan.figures.load[MODE, plan.layout]
        self.placement = self._with(old.points[gone])

    def _with(self, gone: Floats) -> Placement:
        own = self.placement
        if own.ground == "diagram":
            return diagram(self.after, self.moved.astype(float), self.today | self.layout)
        customers = np.vstack([own.customers, gone])
        return located(customers, own.sites, geographic=own.ground == "earth")

    def transfers(self) -> Iterator[tuple[float, int, int, int]]:
        """Demand, customers, former site and new site of the larger moves, the largest first."""
        both = self.moved & (self.before >= 0) & (self.after >= 0)
        ends = np.column_stack([self.before[both], self.after[both]])
        pairs, pair, counts = np.unique(ends, axis=0, return_inverse=True, return_counts=True)
        amounts = np.bincount(pair.ravel(), self.demand[both], len(pairs))
        for k in np.argsort(-amounts, kind="stable"):
            if amounts[k] >= amounts.max() / 10:
                yield float(amounts[k]), int(counts[k]), int(pairs[k, 0]), int(pairs[k, 1])
