"""From split flows to one site for each customer, where a customer may get less than it asks."""

from __future__ import annotations

import math

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.formulation.model import LocationModel
from fuzzyloc.solvers.base import Effort
from fuzzyloc.solvers.clock import Clock
from fuzzyloc.solvers.sifting import Sifted

_NOISE = 1e-11
# Times the dearest cost: what keeps the LP off a link that it has lost.
_PENALTY = 1e3
_MOST_ROUNDS = 15


def dive(
    model: LocationModel, lp: Sifted, costs: Floats, point: Floats, clock: Clock
) -> Floats | None:
    """Tie the most divided customers to their main site and solve again, until none is split."""
    v, links = model.variables, model.variables.links
    flows = v.x[-1].matrix(model.program.size)
    lost, tied = np.zeros(len(links), dtype=bool), np.zeros(v.customers, dtype=bool)
    penalty = _PENALTY * (np.abs(costs).max(initial=0) or 1)
    for done in range(_MOST_ROUNDS + 2):
        used = flows @ point > _NOISE
        split = np.flatnonzero(np.bincount(links.i[used], minlength=v.customers) > 1)
        if not len(split):
            return point
        if tied[split].any():
            return None
        carried = sum(x.value(point) for x in v.x) * used
        if done == _MOST_ROUNDS:  # each tie may split another customer, so end by tying all
            split = np.unique(links.i[used])
        order = np.lexsort((-carried, links.i))
        main = order[np.searchsorted(links.i[order], split)]
        elsewhere = np.bincount(links.i, carried)[split] - carried[main]
        # The large decisions come first, while the small customers can still make up for them.
        count = math.ceil(len(split) * min(1, (done + 3) / 9))
        chosen = main[np.argsort(-elsewhere, kind="stable")[:count]]
        tied[links.i[chosen]] = True
        lost |= np.isin(links.i, links.i[chosen])
        lost[chosen] = False
        found = lp.solve(costs + penalty * (lost @ flows), Effort(clock, primal=True))
        if found.status != "optimal" or found.x is None:
            return None
        point = found.x
    return None
