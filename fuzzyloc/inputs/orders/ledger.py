"""From each customer's amounts by period to its low, most likely and high demand."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from fuzzyloc.arrays import Floats, Ints
from fuzzyloc.domain.instance import History
from fuzzyloc.domain.words import amount
from fuzzyloc.inputs.orders.periods import Periods
from fuzzyloc.messages import Level, Message


class PeriodDemand(NamedTuple):
    """The demand that a history gives, and what must be said of it."""

    # Corner x customer. None if the table's own values stand.
    values: Floats | None
    period: str = ""
    history: History | None = None
    caveats: tuple[Message, ...] = ()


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
    has_range: bool

    def demand(self, rows: Ints, owners: Ints | None = None) -> PeriodDemand:
        """Return the demand of the customers that the study keeps, given by their rows' numbers.

        Rows with one owner are one customer's, and the first of them gets all its demand.
        """
        chosen = pd.Index(self.rows).get_indexer(pd.Index(rows))
        values = None if self.written is None else self.written[:, chosen]
        if (periods := self.periods) is None:
            return PeriodDemand(values)
        counted, totals = periods.counted, self.amounts[chosen].sum(axis=0)
        derived = counted.sum() > 1 and values is None and not self.has_range and len(chosen) > 0
        if derived:
            _, first, owner = np.unique(
                rows if owners is None else owners, return_index=True, return_inverse=True
            )
            merge = sparse.csr_array(
                (np.ones(len(rows)), (owner, chosen)), (len(first), len(self.rows))
            )
            values = np.zeros((3, len(rows)))
            values[:, first] = _triangles(sparse.csr_array(merge @ self.amounts)[:, counted])
        history = History(periods.labels, tuple(totals.tolist()), tuple(counted.tolist()))
        return PeriodDemand(
            values, periods.name, history, (_caveat(periods, totals[counted], derived),)
        )


def _triangles(amounts: sparse.csr_array) -> Floats:
    """Return corner x customer, from customer x period. The most likely value is the mean.

    The sum of the customers' own extremes is a period that never came. So all move from their mean
    by one fraction of the way to their own extreme, until the total is an extreme period's.
    """
    mean, totals = (amounts.sum(axis=1) / amounts.shape[1]).clip(0), amounts.sum(axis=0)
    # A period of returns alone is one of no demand.
    least = np.maximum(amounts.min(axis=1).toarray().ravel(), 0)
    greatest = amounts.max(axis=1).toarray().ravel()

    def towards(own: Floats, total: float) -> Floats:
        """Move every mean towards its own extreme, until they add up to `total`."""
        room = (own - mean).sum()
        fraction = np.clip((total - mean.sum()) / room, 0, 1) if room else 0
        return mean + fraction * (own - mean)

    low, high = towards(least, totals.min()), towards(greatest, totals.max())
    return np.array([np.clip(low, 0, mean), mean, np.maximum(high, mean)])


def _caveat(periods: Periods, totals: Floats, derived: bool) -> Message:
    """Return the caveat that says what period demand is for. `derived`: the cases come from it."""
    name, unit = periods.name, periods.unit or periods.name
    labels = [label for label in periods.labels if label not in periods.left_out]
    if len(labels) > 1:
        source = f"the mean of {len(labels):,} {unit}s, {labels[0]} to {labels[-1]}"
    else:
        source = f"the total of {labels[0]}"
    only_a_part = periods.scale == 1 and 0 < periods.covered < 0.9
    if periods.scale != 1:
        source += f", scaled to a {name}"
    elif only_a_part:
        source += f", which is only {periods.covered:.0%} of a {name}"
    details = ""
    if derived and np.isclose(totals.min(), totals.max(), rtol=1e-9, atol=0):
        details = f" Every {unit} has the same total, so the three cases are alike."
    elif derived:
        low, high = (
            f"{labels[n]}, {amount(totals[n])}" for n in (totals.argmin(), totals.argmax())
        )
        details = (
            f" The low case is the quietest {unit} ({low}) and the high case the busiest ({high})."
        )
    if periods.left_out:
        details += f" Left out as incomplete: {' and '.join(periods.left_out)}."
    return Message(
        "demand-period",
        "Demand is per {name}: {source}.{details} Capacities and fixed costs are read per {name} "
        "too.",
        level=Level.CAVEAT if only_a_part else Level.BACKGROUND,
        name=name,
        source=source,
        details=details,
    )
