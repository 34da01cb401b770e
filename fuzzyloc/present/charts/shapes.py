"""The charts of the report as plain numbers and labels, for Altair and for slides alike."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fuzzyloc.domain.figures import round_bands
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.travel import Reach, Trips
from fuzzyloc.fuzzy.triangular import MODE
from fuzzyloc.present.comparison.saving import same_money
from fuzzyloc.present.palette import ACCENT, SOFT
from fuzzyloc.present.wording.figures import (
    COST_PARTS,
    cost_parts,
    in_minutes,
    reaches,
    share_within,
    unpriced_part,
)
from fuzzyloc.present.wording.goals import is_fully_priced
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

BEFORE, GAIN, LOSS = "#9aa5b1", "#00875f", "#d55e00"


@dataclass(frozen=True)
class Step:
    """A bar from `start` to `end`. A total starts at zero."""

    label: str
    start: float
    end: float
    text: str
    colour: str
    remark: str = ""


@dataclass(frozen=True)
class Bridge:
    """A waterfall. Its numbers are already in the unit that `title` names.

    Where the steps would be slivers, the totals are cut off at `floor`, and the title says so.
    """

    title: str
    steps: tuple[Step, ...]
    floor: float = 0.0

    @property
    def top(self) -> float:
        return max(max(step.start, step.end) for step in self.steps) or 1.0


@dataclass(frozen=True)
class Series:
    name: str
    shares: tuple[float, ...]
    colour: str

    @property
    def texts(self) -> list[str]:
        """Short enough for a column, and never all when it is only nearly all."""
        return [">99%" if 0.99 < share <= 0.999999 else f"{share:.0%}" for share in self.shares]


@dataclass(frozen=True)
class Shares:
    """Columns of shares, side by side at each limit."""

    title: str
    limits: tuple[float, ...]
    unit: str
    series: tuple[Series, ...]
    reaches: tuple[Reach, ...] = ()  # the limits, with their measure

    @property
    def categories(self) -> list[str]:
        return [with_unit(exact(limit), self.unit) for limit in self.limits]


Shape = Bridge | Shares
Names = tuple[str, str]  # of the baseline and the plan


def cost_shape(plan: Plan, baseline: Plan | None = None, names: Names = ("", "")) -> Bridge | None:
    """A bridge from the baseline where costs can be subtracted; None if nothing costs anything."""
    if baseline is not None and same_money(baseline, plan):
        return _bridge(baseline, plan, names) if cost_parts(baseline, plan) else None
    return _build_up(plan) if cost_parts(plan) else None


def _build_up(plan: Plan) -> Bridge:
    """The parts of the cost, each on top of the last, and then their total."""
    figures, (size, unit, text) = plan.figures, cost_scale(plan)
    steps, level = [], 0.0
    for part in cost_parts(plan):
        cases = (figures.money[part] / size).tolist()
        end = level + cases[MODE]
        steps.append(
            Step(COST_PARTS[part][0], level, end, text(cases[MODE]), SOFT, span(cases, text))
        )
        level = end
    total = (figures.total_money / size).tolist()
    steps.append(Step("Total", 0, total[MODE], text(total[MODE]), ACCENT, span(total, text)))
    return Bridge(titled(cost_title(plan), unit), tuple(steps))


def _bridge(baseline: Plan, plan: Plan, names: Names) -> Bridge:
    """From the baseline's most likely cost to the plan's, by what each part adds or saves."""
    size, unit, text = cost_scale(baseline, plan)
    level, last = (float(one.figures.total_money[MODE]) / size for one in (baseline, plan))
    steps = [Step(names[0], 0, level, text(level), BEFORE)]
    for part in cost_parts(baseline, plan):
        change = float(plan.figures.money[part][MODE] - baseline.figures.money[part][MODE]) / size
        label, colour = true_minus(signed(change, text)), LOSS if change > 0 else GAIN
        steps.append(Step(COST_PARTS[part][0], level, level + change, label, colour))
        level += change
    floor = _floor([step.end for step in steps])
    title = titled(cost_title(plan), unit) + (
        f"; the axis starts at {exact(floor)}" if floor else ""
    )
    return Bridge(title, (*steps, Step(names[1], 0, last, text(last), ACCENT)), floor)


def _floor(levels: list[float]) -> float:
    """A round number well below every level, if they all lie within the top quarter."""
    swing = max(levels) - min(levels)
    if not 1e-3 * max(levels) < swing < max(levels) / 4:
        return 0.0
    step = 10.0 ** math.floor(math.log10(swing))
    return step * math.floor((min(levels) - swing) / step)


def cost_scale(*plans: Plan) -> tuple[float, str, Callable[[float], str]]:
    """What to divide these plans' costs by, the unit that leaves, and how to write them in it."""
    size, word, text = one_scale(max(plan.figures.total_money[MODE] for plan in plans))
    currency = plans[-1].settings.currency
    parts = (word, currency) if with_unit("1", currency).startswith("1") else (currency, word)
    return size, (" ".join(parts).strip() + per_period(plans[-1].instance)).strip(), text


def cost_title(plan: Plan) -> str:
    return "Cost" if is_fully_priced(plan) else f"Cost without {unpriced_part(plan)}"


def distance_shape(
    plan: Plan, baseline: Plan | None = None, names: Names = ("", "Plan")
) -> Shares | None:
    """The share of the most likely demand within each round distance; None if nothing travels.

    It is in minutes if a limit is, and the plan's own limit is one of its columns.
    """
    instance, drawn = plan.instance, [(names[1], plan, ACCENT)]
    minutes = in_minutes(plan, baseline) if baseline else False
    if baseline is not None and (minutes or _measure(baseline) == _measure(plan)):
        drawn.insert(0, (names[0], baseline, BEFORE))
    minutes = minutes or in_minutes(plan)
    trips = [one.travel.trips(minutes=minutes) for _, one, _ in drawn]
    greatest = max(float(own.greatest[MODE]) for own in trips)
    if not 0 < greatest < np.inf:
        return None
    # A few far customers, or a poor baseline, would leave all but the first pair of columns full.
    bulk, nearly_all = zip(*(_quantiles(own, (0.75, 0.99)) for own in trips), strict=True)
    bands = round_bands(max(*bulk, min(nearly_all)) or greatest).tolist()
    own = (reach.minutes if minutes else reach.distance for reach in reaches(plan))
    if (limit := next(filter(None, own), None)) is not None:
        bands = sorted({*(band for band in bands if not math.isclose(band, limit)), limit})
    at = [Reach(minutes=band) if minutes else Reach(distance=band) for band in bands]
    series = (
        Series(name, tuple(float(share_within(one, reach)[MODE]) for reach in at), colour)
        for name, one, colour in drawn
    )
    word, unit = (
        ("drive time", "min") if minutes else (distance_word(instance), distance_unit(instance))
    )
    title = f"Share of demand within each {word} of its site"
    return Shares(title, tuple(bands), unit, tuple(series), tuple(at))


def _quantiles(trips: Trips, shares: tuple[float, ...]) -> list[float]:
    """The lengths within which these shares of the most likely demand lie."""
    if not (weights := trips.amount[MODE]).any():
        return [0.0] * len(shares)
    return np.quantile(trips.lengths, shares, weights=weights, method="inverted_cdf").tolist()


def _measure(plan: Plan) -> tuple[str, str]:
    return plan.instance.distance_is, plan.instance.distance_unit
