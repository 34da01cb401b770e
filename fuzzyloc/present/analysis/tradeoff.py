"""A trade-off in words and as a table, with a row for each plan."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from string import ascii_uppercase

import numpy as np

from fuzzyloc.analysis import TradeOff
from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.words import counted
from fuzzyloc.fuzzy.triangular import CORNER_WORDS, MODE
from fuzzyloc.present.analysis.section import Section
from fuzzyloc.present.charts.analyses import Routing, band_chart, regret_chart
from fuzzyloc.present.wording.cells import Cell, Table, count, figure, share
from fuzzyloc.present.wording.goals import (
    counts_unpriced_carriage,
    goal_label,
    goal_unit,
    goal_value,
    goal_values,
)
from fuzzyloc.present.wording.phrases import exact, listing, names, one_format, percent, titled
from fuzzyloc.present.wording.sentences import first_corner, is_crisp

_SAME = 1e-6
# Two routings of a layout that differ by less than this share read the same in a table.
_SAME_ROUTING = 1e-4
_REROUTED = "rerouted"


def labels(result: TradeOff) -> list[str]:
    """What to call each plan."""
    if result.over == "sites":
        return [counted(int(level), "site") for level in result.levels]
    if result.over == "overload":
        return [f"{exact(level)}% over" if level else "No overload" for level in result.levels]
    many = len(result.plans) > len(ascii_uppercase)
    return [f"Layout {n + 1 if many else ascii_uppercase[n]}" for n in range(len(result.plans))]


def tradeoff_section(title: str, result: TradeOff) -> Section:
    called, found = labels(result), [plan for plan in result.plans if plan.found]
    goal = titled(goal_label(found[0]), goal_unit(found[0]))
    if result.over == "corners":
        routings = _routings(result, called)
        text = [_choice(result), " ".join(_common_ground(result)), _rerouted(result, routings)]
        maximises, unit = found[0].goal.maximises, goal_unit(found[0])
        chart = regret_chart(routings, unit, maximises=maximises) if found[1:] else None
    else:
        routings = [Routing(k, called[k], goal_values(p)) for k, p in enumerate(result.plans)]
        text = [" ".join(_sites(result) if result.over == "sites" else _overload(result))]
        chart = band_chart(result, called, goal)
    doubt = "" if result.complete else "The search ended early, so this is not all proved."
    money = ", which is not money" if counts_unpriced_carriage(found[0]) else ""
    text.append(
        f"The figures are those of the goal: {goal[0].lower()}{goal[1:]}{money}. {doubt}".strip()
    )
    return Section.of(title, text, _table(result, routings, found), chart)


def _routings(result: TradeOff, called: list[str]) -> list[Routing]:
    """A row for each layout as a scenario would solve it, and one for its efficient routing.

    A layout may be efficient only with flows that favour another case than the study does. The two
    sets of figures then differ, and must not go by one name.
    """
    rows = []
    for index, (plan, label) in enumerate(zip(result.plans, called, strict=True)):
        listed, solved = goal_values(plan), result.as_scenario(index)
        if solved is None:
            rows.append(Routing(index, f"{label}, {_REROUTED}", listed))
        elif np.allclose(solved, plan.values, rtol=_SAME_ROUTING, atol=0):
            rows.append(Routing(index, label, listed))
        else:
            shown = np.array(solved) * _to_shown_unit(plan)
            gains = (listed - shown) * (1 if plan.goal.maximises else -1)
            case = CORNER_WORDS[int(gains.argmax())]
            rows.append(Routing(index, label, shown))
            rows.append(Routing(index, f"{label}, {_REROUTED} for the {case} case", listed))
    return rows


def _to_shown_unit(plan: Plan) -> Floats:
    """What turns the model's values into those that a reader sees, case by case."""
    return np.divide(goal_values(plan), plan.values, out=np.ones(3), where=plan.values != 0)


def _rerouted(result: TradeOff, routings: Sequence[Routing]) -> str:
    called = labels(result)
    if all(routing.label == called[routing.plan] for routing in routings):
        return ""
    sizes = ", or their sizes," if any(plan.sizes for plan in result.plans) else ""
    return (
        f"Some layouts are efficient only when “{_REROUTED}”: the sites are the same, but whom "
        f"they serve{sizes} is chosen for another case than the one that this study puts first."
    )


def _named(plan: Plan, sites: Mask, most: int = 8) -> str:
    called = names(plan.instance.sites)
    return listing([called[site] for site in np.flatnonzero(sites)], most)


def _gain(before: Plan, after: Plan, corner: int) -> float:
    """How much better the goal is; nothing if the difference is rounding."""
    old, new = goal_values(before)[corner], goal_values(after)[corner]
    gain = new - old if after.settings.maximises else old - new
    return float(gain) if abs(gain) > _SAME * abs(old) else 0.0


def _gained(before: Plan, after: Plan) -> str:
    """The gain in the case that comes first, and any loss in the others that it brings."""

    def change(corner: int) -> str:
        gain, old = _gain(before, after, corner), goal_values(before)[corner]
        part = f" ({percent(abs(gain) / old)})" if old else ""
        amount = goal_value(after, abs(gain)) + part if gain else "nothing"
        where = "" if is_crisp(after) else f" in the {CORNER_WORDS[corner]} case"
        return f"{'loses' if gain < 0 else 'gains'} {amount}{where}"

    first = first_corner(after)
    gains = {k: _gain(before, after, k) for k in range(3) if k != first and not is_crisp(after)}
    others = [
        k for k, gain in gains.items() if gain < 0 or (gain and not _gain(before, after, first))
    ]
    return ", and ".join(map(change, (first, *others)))


def _choice(result: TradeOff) -> str:
    plans = result.plans
    if len(plans) == 1:
        if not result.complete:
            return "One layout was found in the time allowed."
        if is_crisp(plans[0]):
            return "The data have no low and high values, so there is nothing to trade."
        return "One layout is enough: whichever case you put first, no other does better."
    if not result.complete:
        return f"{len(plans):,} layouts were found, and none of them beats another in every case."
    return (
        f"{len(plans):,} layouts are efficient: no plan beats one of them in the low, most likely "
        "or high case without losing in another. Any other layout can be matched or beaten. "
        f"{labels(result)[0]} is the best for this study's priority."
    )


def _common_ground(result: TradeOff) -> Iterator[str]:
    plan, layouts = result.plans[0], np.array([plan.layout for plan in result.plans])
    ids, shared = plan.instance.sites.ids, np.asarray(layouts.all(axis=0))
    if not result.complete:
        if shared.any() and len(layouts) > 1:
            yield f"Open in all that were found: {_named(plan, shared)}."
        return
    needed, never = np.isin(ids, result.always_open), np.isin(ids, result.never_open)
    if needed.any():
        yield f"Needed in all, and so safe to build now: {_named(plan, needed)}."
    elif not shared.any():
        yield "No site is open in all of them."
    if (shared & ~needed).any():
        sites = _named(plan, shared & ~needed)
        yield f"Open in every layout here, though an equally good one may do without: {sites}."
    if never.any():
        yield f"Open in none: {_named(plan, never)}."


def _sites(result: TradeOff) -> Iterator[str]:
    plans, called = result.plans, labels(result)
    if result.complete and result.levels[0] > 1:
        yield f"No plan has fewer than {called[0]}."
    better = [n for n in range(1, len(plans)) if not _same(plans[n - 1], plans[n])]
    for n in dict.fromkeys(better[:1] + better[-1:]):
        yield f"Going from {called[n - 1]} to {called[n]} {_gained(plans[n - 1], plans[n])}."
    if (enough := max(better, default=0)) < len(plans) - 1:
        yield _no_further_gain(result, called[enough], called[-1])


def _no_further_gain(result: TradeOff, enough: str, most: str) -> str:
    """The best plan stays the same, which does not mean that more sites would help in no case."""
    plan = result.plans[-1]
    if not result.complete:
        return f"With up to {most}, no better plan was found than the one with {enough}."
    if is_crisp(plan):
        return f"Going from {enough} to {most} does no better on this goal."
    first = "with the cases weighed together"
    if not plan.settings.rank:
        first = f"in the {CORNER_WORDS[first_corner(plan)]} case, which comes first"
    return (
        f"Going from {enough} to {most} does no better {first}. "
        "More sites may still do better in one of the other cases alone."
    )


def _same(plan: Plan, other: Plan) -> bool:
    return not any(_gain(plan, other, corner) for corner in range(3))


def _overload(result: TradeOff) -> Iterator[str]:
    found = [pair for pair in zip(result.levels, result.plans, strict=True) if pair[1].found]
    (least, first), (most, last) = found[0], found[-1]
    if not result.plans[0].found:
        yield f"There is no plan within the capacities; there is one at {exact(least)}% over."
    if most > least:
        yield f"Letting sites run {exact(most)}% over {_gained(first, last)}."
        moves = [b for (_, old), (b, new) in pairwise(found) if old.open != new.open]
        steps = listing([f"{exact(level)}%" for level in moves], 10)
        yield f"The layout changes at {steps}." if moves else "The layout stays the same."
    yield "The grade says how well the capacities are kept: 1 fully, and 0 at the most overload."


def _table(result: TradeOff, routings: Sequence[Routing], found: list[Plan]) -> Table:
    plans = [result.plans[routing.plan] for routing in routings]
    heading = {"corners": "Layout", "sites": "At most", "overload": "Overload"}[result.over]
    columns: dict[str, Sequence[Cell | str]] = {heading: _levels(result, routings)}
    for title, layouts in _layout_columns(result).items():
        columns[title] = [layouts[routing.plan] for routing in routings]
    if result.over == "overload":
        columns["Grade"] = [figure(grade, "{:.1f}".format) for grade in result.grades]
        columns["Fullest site" + ("" if is_crisp(found[0]) else ", any case")] = [
            share(p.figures.use.max()) if p.found else "" for p in plans
        ]
    columns["Sites open"] = [count(len(plan.open)) if plan.found else "" for plan in plans]
    corner = first_corner(found[0])
    steps = pairwise(plans) if result.over == "sites" else ()
    gains = [_gain(before, after, corner) for before, after in steps]
    rows = list(zip(routings, plans, strict=True))
    text = _telling_apart(np.array([one.values for one, plan in rows if plan.found]), gains)
    cases = dict(enumerate(word.capitalize() for word in CORNER_WORDS))
    for k, case in ({MODE: "Goal"} if is_crisp(found[0]) else cases).items():
        columns[case] = [figure(one.values[k], text) if plan.found else "" for one, plan in rows]
    if result.over == "sites":
        title = titled("Gain", "" if is_crisp(found[0]) else CORNER_WORDS[corner])
        columns[title] = ["", *(figure(gain, text) for gain in gains)]
    if not result.complete:
        columns["Proved"] = ["no" if plan.status == "feasible" else "yes" for plan in plans]
    return Table.of(columns)


def _levels(result: TradeOff, routings: Sequence[Routing]) -> Sequence[Cell | str]:
    if result.over == "corners":
        return [routing.label for routing in routings]
    over = result.over == "overload"
    pairs = zip(routings, result.levels, strict=True)
    return [Cell(one.label, "", level / 100 if over else level, over) for one, level in pairs]


def _layout_columns(result: TradeOff) -> dict[str, list[str]]:
    """What tells the layouts apart: the sites not open in all, or the change from the row above."""
    plans = result.plans
    if result.over == "corners":
        shared = np.all([plan.layout for plan in plans], axis=0)
        if len(plans) == 1 or not shared.any() or max(len(plan.open) for plan in plans) <= 4:
            return {"Sites": [_named(plan, plan.layout) for plan in plans]}
        own = [_named(plan, plan.layout & ~shared) or "none" for plan in plans]
        return {f"Sites besides the {shared.sum():,} in all": own}
    return {"Layout": [_change(*pair) for pair in zip((None, *plans), plans, strict=False)]}


def _change(before: Plan | None, plan: Plan) -> str:
    if not plan.found:
        return "no plan"
    if before is None or not before.found or len(plan.open) <= 4:
        same = before is not None and before.found and before.open == plan.open
        return "the same" if same else _named(plan, plan.layout, 4) or "no site"
    moves = {"adds": plan.layout & ~before.layout, "drops": before.layout & ~plan.layout}
    parts = [f"{verb} {_named(plan, sites, 2)}" for verb, sites in moves.items() if sites.any()]
    return "; ".join(parts) or "the same"


def _telling_apart(values: Floats, gains: Sequence[float]) -> Callable[[float], str]:
    """One format for a table of row x case, fine enough to tell each column's values apart."""
    columns = np.sort(values, axis=0).T.tolist()
    pairs = [(a, b) for column in columns for a, b in pairwise(column) if b - a > _SAME * abs(b)]
    usual = one_format([*values.ravel().tolist(), *gains])
    if all(usual(a) != usual(b) for a, b in pairs):
        return usual
    digits = next((d for d in range(9) if all(round(a, d) != round(b, d) for a, b in pairs)), 9)
    return lambda value: f"{value:,.{digits}f}"
