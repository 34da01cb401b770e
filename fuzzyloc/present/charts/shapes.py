"""The charts of cost and of distance, as plain numbers and labels.

A *shape* says what a chart shows and not how it is drawn, so that Altair (in `plans`) and
PowerPoint (in `report.slide_charts`) draw the same thing.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fuzzyloc.domain.figures import COST_PARTS, round_bands
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.travel import Reach, Trips
from fuzzyloc.fuzzy.triangular import MODE
from fuzzyloc.present.comparison.baseline import same_money
from fuzzyloc.present.palette import ACCENT, BEFORE, GAIN, LOSS, SOFT
from fuzzyloc.present.wording.figures import (
    cost_parts,
    in_minutes,
    reaches,
    share_within,
)
from fuzzyloc.present.wording.goals import is_fully_priced, unpriced_part
from fuzzyloc.present.wording.phrases import (
    distance_unit,
    distance_word,
    exact,
    one_scale,
    per_period,
    signed,
    span,
    titled,
    true_minus,
    with_unit,
)

# The shares of demand that count as the bulk of it, and as nearly all.
BULK, _NEARLY_ALL = 0.75, 0.99


@dataclass(frozen=True)
class WaterfallBar:
    """One bar of a waterfall, from `start` to `end`. A total starts at zero.

    Attributes:
        label: The name below it.
        text: The value above it.
        remark: Small print under that value, such as its range.
    """

    label: str
    start: float
    end: float
    text: str
    colour: str
    remark: str = ""


@dataclass(frozen=True)
class Waterfall:
    """Bars that each start where the last ended, in the unit that `title` names.

    Where the steps would be slivers, the totals are cut off at `floor`, and the title says so.
    """

    title: str
    bars: tuple[WaterfallBar, ...]
    floor: float = 0.0

    @property
    def top(self) -> float:
        """The greatest height that a bar reaches, or 1 if all are zero."""
        return max(max(bar.start, bar.end) for bar in self.bars) or 1.0


@dataclass(frozen=True)
class ShareSeries:
    """One plan's share of demand within each limit."""

    name: str
    shares: tuple[float, ...]
    colour: str

    @property
    def texts(self) -> list[str]:
        """The shares in whole percent, but never 100% for one that is only nearly all."""
        return [">99%" if 0.99 < share <= 0.999999 else f"{share:.0%}" for share in self.shares]


@dataclass(frozen=True)
class ShareColumns:
    """Columns of shares at rising limits, with the baseline's beside the plan's.

    Attributes:
        limits: The distances or times, in `unit`.
        reaches: The same limits, with what they measure.
    """

    title: str
    limits: tuple[float, ...]
    unit: str
    series: tuple[ShareSeries, ...]
    reaches: tuple[Reach, ...] = ()

    @property
    def categories(self) -> list[str]:
        """The label below each group of columns."""
        return [with_unit(exact(limit), self.unit) for limit in self.limits]


Shape = Waterfall | ShareColumns
PairNames = tuple[str, str]  # of the baseline and the plan


# Cost


class CostScale(NamedTuple):
    """What to divide costs by, the unit that leaves, and how to write a value in that unit."""

    divisor: float
    unit: str
    text: Callable[[float], str]


def cost_shape(
    plan: Plan, baseline: Plan | None = None, names: PairNames = ("", "")
) -> Waterfall | None:
    """Chart the plan's cost by part, or its change if the baseline's can be subtracted from it.

    There is no chart if nothing costs anything.
    """
    if baseline is not None and same_money(baseline, plan):
        return _change_in_cost(baseline, plan, names) if cost_parts(baseline, plan) else None
    return _cost_by_part(plan) if cost_parts(plan) else None


def cost_scale(*plans: Plan) -> CostScale:
    """Choose one scale for the costs of these plans, such as millions of euros a year."""
    divisor, word, text = one_scale(max(plan.figures.total_money[MODE] for plan in plans))
    currency = plans[-1].settings.currency
    sign_comes_first = not with_unit("1", currency).startswith("1")  # "€ million", "million EUR"
    money = f"{currency} {word}" if sign_comes_first else f"{word} {currency}"
    return CostScale(divisor, (money.strip() + per_period(plans[-1].instance)).strip(), text)


def cost_title(plan: Plan) -> str:
    """Name the plan's cost, saying what it leaves out for lack of a price."""
    return "Cost" if is_fully_priced(plan) else f"Cost without {unpriced_part(plan)}"


def _cost_by_part(plan: Plan) -> Waterfall:
    """Stack the parts of the cost, each on top of the last, and then show their total."""
    divisor, unit, text = cost_scale(plan)
    bars, level = [], 0.0
    for part in cost_parts(plan):
        cases = (plan.figures.money[part] / divisor).tolist()
        label, end = COST_PARTS[part].label, level + cases[MODE]
        bars.append(WaterfallBar(label, level, end, text(cases[MODE]), SOFT, span(cases, text)))
        level = end
    total = (plan.figures.total_money / divisor).tolist()
    bars.append(WaterfallBar("Total", 0, total[MODE], text(total[MODE]), ACCENT, span(total, text)))
    return Waterfall(titled(cost_title(plan), unit), tuple(bars))


def _change_in_cost(baseline: Plan, plan: Plan, names: PairNames) -> Waterfall:
    """Lead from the baseline's most likely cost to the plan's, by what each part adds or saves."""
    divisor, unit, text = cost_scale(baseline, plan)
    before, after = baseline.figures, plan.figures
    level = float(before.total_money[MODE]) / divisor
    bars = [WaterfallBar(names[0], 0, level, text(level), BEFORE)]
    for part in cost_parts(baseline, plan):
        change = float(after.money[part][MODE] - before.money[part][MODE]) / divisor
        written, colour = true_minus(signed(change, text)), LOSS if change > 0 else GAIN
        bars.append(WaterfallBar(COST_PARTS[part].label, level, level + change, written, colour))
        level += change
    floor, title = _axis_floor([bar.end for bar in bars]), titled(cost_title(plan), unit)
    if floor:
        title += f"; the axis starts at {exact(floor)}"
    total = float(after.total_money[MODE]) / divisor
    return Waterfall(title, (*bars, WaterfallBar(names[1], 0, total, text(total), ACCENT)), floor)


def _axis_floor(levels: list[float]) -> float:
    """Choose a round number well below every level, if all lie within the top quarter; else 0."""
    swing = max(levels) - min(levels)
    if not 1e-3 * max(levels) < swing < max(levels) / 4:
        return 0.0
    step = 10.0 ** math.floor(math.log10(swing))
    return step * math.floor((min(levels) - swing) / step)


# Distance


def distance_shape(
    plan: Plan, baseline: Plan | None = None, names: PairNames = ("", "Plan")
) -> ShareColumns | None:
    """Chart the share of the most likely demand within round distances; None if nothing travels.

    It is in minutes if a limit is, and the plan's own limit is one of its columns. The baseline is
    left out if its lengths are in another measure.
    """
    shown = [(names[1], plan, ACCENT)]
    both_in_minutes = baseline is not None and in_minutes(plan, baseline)
    if baseline is not None and (both_in_minutes or _same_measure(baseline, plan)):
        shown.insert(0, (names[0], baseline, BEFORE))
    minutes = both_in_minutes or in_minutes(plan)
    bands = _round_lengths([one.travel.trips(minutes=minutes) for _, one, _ in shown])
    if not bands:
        return None
    own_limits = (reach.minutes if minutes else reach.distance for reach in reaches(plan))
    if (limit := next(filter(None, own_limits), None)) is not None:
        bands = sorted({*(band for band in bands if not math.isclose(band, limit)), limit})
    if minutes:
        word, unit, limits = "drive time", "min", [Reach(minutes=band) for band in bands]
    else:
        word, unit = distance_word(plan.instance), distance_unit(plan.instance)
        limits = [Reach(distance=band) for band in bands]
    series = (
        ShareSeries(name, tuple(float(share_within(one, reach)[MODE]) for reach in limits), colour)
        for name, one, colour in shown
    )
    title = f"Share of demand within each {word} of its site"
    return ShareColumns(title, tuple(bands), unit, tuple(series), tuple(limits))


def _round_lengths(trips_by_plan: Sequence[Trips]) -> list[float]:
    """Choose the lengths for the columns of one or two plans; none if nothing travels.

    They reach the bulk of each plan's demand, and nearly all of the better one's. Reaching a few
    far customers, or all of a poor baseline, would leave all but the first columns full.
    """
    greatest = max(float(trips.greatest[MODE]) for trips in trips_by_plan)
    if not 0 < greatest < np.inf:
        return []
    bulk = max(_length_holding(trips, BULK) for trips in trips_by_plan)
    nearly_all = min(_length_holding(trips, _NEARLY_ALL) for trips in trips_by_plan)
    return list(round_bands(max(bulk, nearly_all) or greatest).tolist())


def _length_holding(trips: Trips, share: float) -> float:
    """Return the length within which this share of the most likely demand lies."""
    if not (weights := trips.amount[MODE]).any():
        return 0.0
    return float(np.quantile(trips.lengths, share, weights=weights, method="inverted_cdf"))


def _same_measure(one: Plan, other: Plan) -> bool:
    """Tell whether the distances of two plans are the same kind of thing in the same unit."""
    first, second = one.instance, other.instance
    return first.distance_is == second.distance_is and first.distance_unit == second.distance_unit
