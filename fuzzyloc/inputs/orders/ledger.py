"""From each customer's amounts by period to its low, most likely and high demand."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from fuzzyloc.arrays import Floats, Ints
from fuzzyloc.domain.instance import History
from fuzzyloc.domain.words import amount
from fuzzyloc.inputs.orders.dates.periods import Periods


class Demand(NamedTuple):
    # Corner x customer. None if the table's own values stand.
    values: Floats | None
    period: str = ""
    history: History | None = None
    caveats: tuple[str, ...] = ()


def triangles(amounts: sparse.csr_array) -> Floats:
    """Corner x customer, from customer x period.

    The sum of the customers' own extremes is a period that never came. So all move from their
    mean by one fraction of the way to their own extreme, until the total is an extreme period's.
    """
    mean, totals = (amounts.sum(axis=1) / amounts.shape[1]).clip(0), amounts.sum(axis=0)
    # A period of returns alone is one of no demand.
    least = np.maximum(amounts.min(axis=1).toarray().ravel(), 0)
    greatest = amounts.max(axis=1).toarray().ravel()

    def towards(own: Floats, total: float) -> Floats:
        room = (own - mean).sum()
        fraction = np.clip((total - mean.sum()) / room, 0, 1) if room else 0
        return mean + fraction * (own - mean)

    low, high = towards(least, totals.min()), towards(greatest, totals.max())
    return np.array([np.clip(low, 0, mean), mean, np.maximum(high, mean)])


@dataclass(frozen=True, eq=False)
class Ledger:
    """What each customer took in each period."""

    # The number of each customer's first line, by which the table's reader knows it.
    rows: Ints
    amounts: sparse.csr_array
    periods: Periods | None
    # Corner x customer, if the cells hold triangles of their own.
    written: Floats | None
    # Whether the user has given the low and high values, as columns or as a spread.
    given: bool

    def demand(self, rows: Ints, owners: Ints | None = None) -> Demand:
        """For those of the customers that the study keeps.

        Rows with one owner are one customer's, and the first of them gets all its demand.
        """
        chosen = pd.Index(self.rows).get_indexer(pd.Index(rows))
        values = None if self.written is None else self.written[:, chosen]
        if (periods := self.periods) is None:
            return Demand(values)
        counted, totals = periods.counted, self.amounts[chosen].sum(axis=0)
        derived = counted.sum() > 1 and values is None and not self.given and len(chosen) > 0
        if derived:
            _, first, owner = np.unique(rows if owners is None else owners, True, True)
            merge = sparse.csr_array(
                (np.ones(len(rows)), (owner, chosen)), (len(first), len(self.rows))
            )
            values = np.zeros((3, len(rows)))
            values[:, first] = triangles(sparse.csr_array(merge @ self.amounts)[:, counted])
        history = History(periods.labels, tuple(totals.tolist()), tuple(counted.tolist()))
        return Demand(values, periods.name, history, (_caveat(periods, totals[counted], derived),))


def _caveat(periods: Periods, totals: Floats, derived: bool) -> str:
    name, unit = periods.name, periods.unit or periods.name
    labels = [label for label in periods.labels if label not in periods.left_out]
    if len(labels) > 1:
        source = f"the mean of {len(labels):,} {unit}s, {labels[0]} to {labels[-1]}"
    else:
        source = f"the total of {labels[0]}"
    if periods.scale != 1:
        source += f", scaled to a {name}"
    elif 0 < periods.covered < 0.9:
        source += f", which is only {periods.covered:.0%} of a {name}"
    text = f"Demand is per {name}: {source}."
    if derived and np.isclose(totals.min(), totals.max(), rtol=1e-9, atol=0):
        text += f" Every {unit} has the same total, so the three cases are alike."
    elif derived:
        low, high = (
            f"{labels[n]}, {amount(totals[n])}" for n in (totals.argmin(), totals.argmax())
        )
        text += (
            f" The low case is the quietest {unit} ({low}) and the high case the busiest ({high})."
        )
    if periods.left_out:
        text += f" Left out as incomplete: {' and '.join(periods.left_out)}."
    return f"{text} Capacities and fixed costs are read per {name} too."
