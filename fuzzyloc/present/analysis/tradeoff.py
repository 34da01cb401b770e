"""A trade-off in words, as a chart, and as a table with a row for each plan.

A trade-off is over one of three things: the corners, which gives the layouts that are efficient
between the low, most likely and high case; the number of sites; or the overload that is allowed.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from string import ascii_uppercase

import numpy as np

from fuzzyloc.analysis import TradeOff
from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.words import counted
from fuzzyloc.fuzzy.triangular import CORNER_WORDS, HIGH, LOW, MODE
from fuzzyloc.present.charts.analyses import Routing, band_chart, regret_chart
from fuzzyloc.present.comparison.baseline import ROUNDING
from fuzzyloc.present.wording.figures import optional_figures
from fuzzyloc.present.wording.goals import (
    counts_unpriced_carriage,
    first_corner,
    goal_label,
    goal_unit,
    goal_value,
    goal_values,
    in_case,
    is_crisp,
)
from fuzzyloc.present.wording.phrases import (
    NumberFormat,
    exact,
    listing,
    names,
    one_format,
    paragraph,
    percent,
    titled,
    uncapitalised,
)
from fuzzyloc.present.wording.tables import (
    Cell,
    Columns,
    Section,
    TextTable,
    count_cell,
    number_cell,
    share_cell,
)

# Two routings of a layout that differ by less than this share read the same in a table.
_SAME_ROUTING = 1e-4
# A layout of up to this many sites is named whole, and not by how it differs from the others.
_SMALL_LAYOUT = 4
_CASES = (LOW, MODE, HIGH)


def tradeoff_section(title: str, result: TradeOff) -> Section:
    """Return the section of a trade-off in which at least one plan was found."""
    called, found = labels(result), [plan for plan in result.plans if plan.found]
    unit = goal_unit(found[0])
    goal = titled(goal_label(found[0]), unit)
    if result.over == "corners":
        rows = _efficient_rows(result, called)
        text = [
            _efficiency_sentences(result),
            paragraph(*_common_site_sentences(result)),
            _rerouting_sentence(result, rows),
        ]
        maximises = found[0].goal.maximises
        chart = regret_chart(rows, unit, maximises=maximises) if len(found) > 1 else None
    else:
        rows = [
            Routing(index, called[index], goal_values(plan))
            for index, plan in enumerate(result.plans)
        ]
        sentences = _site_count_sentences if result.over == "sites" else _overload_sentences
        text = [paragraph(*sentences(result))]
        chart = band_chart(result, called, goal)
    aside = ", which is not money" if counts_unpriced_carriage(found[0]) else ""
    doubt = "" if result.complete else "The search ended early, so this is not all proved."
    basis = f"The figures are those of the goal: {uncapitalised(goal)}{aside}."
    return Section.of(
        title, [*text, paragraph(basis, doubt)], _table(result, rows, found[0]), chart
    )


def labels(result: TradeOff) -> list[str]:
    """What to call each plan of a trade-off, such as "3 sites", "10% over" or "Layout B"."""
    if result.over == "sites":
        return [counted(int(level), "site") for level in result.levels]
    if result.over == "overload":
        return [f"{exact(level)}% over" if level else "No overload" for level in result.levels]
    count = len(result.plans)
    marks = ascii_uppercase[:count] if count <= len(ascii_uppercase) else range(1, count + 1)
    return [f"Layout {mark}" for mark in marks]


# Efficient layouts


def _efficient_rows(result: TradeOff, called: list[str]) -> list[Routing]:
    """Return a row for each layout as a scenario would solve it, and one for its efficient routing.

    A layout may be efficient only with flows that favour another case than the study does. The two
    sets of figures then differ, and must not go by one name. Where they agree, there is one row.
    The last row of a layout always has the flows of its plan.
    """
    rows = []
    for index, (plan, label) in enumerate(zip(result.plans, called, strict=True)):
        efficient, as_scenario = goal_values(plan), result.as_scenario(index)
        if as_scenario is None:
            rows.append(Routing(index, f"{label}, rerouted", efficient))
        elif np.allclose(as_scenario, plan.values, rtol=_SAME_ROUTING, atol=0):
            rows.append(Routing(index, label, efficient))
        else:
            # From the model's values to those that a reader sees, case by case.
            scale = np.divide(efficient, plan.values, out=np.ones(3), where=plan.values != 0)
            usual = np.array(as_scenario) * scale
            gains = efficient - usual if plan.goal.maximises else usual - efficient
            case = CORNER_WORDS[int(gains.argmax())]
            rows.append(Routing(index, label, usual))
            rows.append(Routing(index, f"{label}, rerouted for the {case} case", efficient))
    return rows


def _efficiency_sentences(result: TradeOff) -> str:
    """Say how many layouts are efficient, and what that means."""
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


def _common_site_sentences(result: TradeOff) -> Iterator[str]:
    """Name the sites that all the layouts open, and those that none does."""
    plan, shared = result.plans[0], _open_in_all(result)
    if not result.complete:
        if shared.any() and len(result.plans) > 1:
            yield f"Open in all that were found: {_site_list(plan, shared)}."
        return
    ids = plan.instance.sites.ids
    needed, never = np.isin(ids, result.always_open), np.isin(ids, result.never_open)
    if needed.any():
        yield f"Needed in all, and so safe to build now: {_site_list(plan, needed)}."
    elif not shared.any():
        yield "No site is open in all of them."
    if (shared & ~needed).any():
        sites = _site_list(plan, shared & ~needed)
        yield f"Open in every layout here, though an equally good one may do without: {sites}."
    if never.any():
        yield f"Open in none: {_site_list(plan, never)}."


def _rerouting_sentence(result: TradeOff, rows: Sequence[Routing]) -> str:
    """Explain the rows that are called rerouted. Empty if there are none."""
    count = len(result.plans)
    if len(rows) == count and all(result.as_scenario(index) is not None for index in range(count)):
        return ""
    sizes = ", or their sizes," if any(plan.sizes for plan in result.plans) else ""
    return (
        "Some layouts are efficient only when “rerouted”: the sites are the same, but whom "
        f"they serve{sizes} is chosen for another case than the one that this study puts first."
    )


def _open_in_all(result: TradeOff) -> Mask:
    """The sites that every plan of the trade-off opens."""
    return np.asarray(np.all([plan.layout for plan in result.plans], axis=0))


# The number of sites, and overload


def _site_count_sentences(result: TradeOff) -> Iterator[str]:
    """Say what the first and the last useful extra site gain, and where the gains end."""
    plans, called = result.plans, labels(result)
    if result.complete and result.levels[0] > 1:
        yield f"No plan has fewer than {called[0]}."
    # The plans that differ in some case from the one with a site less.
    steps = [
        index
        for index in range(1, len(plans))
        if any(_gain(plans[index - 1], plans[index], corner) for corner in _CASES)
    ]
    for index in dict.fromkeys(steps[:1] + steps[-1:]):
        gain = _gain_words(plans[index - 1], plans[index])
        yield f"Going from {called[index - 1]} to {called[index]} {gain}."
    enough = max(steps, default=0)
    if enough < len(plans) - 1:
        yield _no_further_gain(result, called[enough], called[-1])


def _no_further_gain(result: TradeOff, enough: str, most: str) -> str:
    """Say that the best plan stays the same from `enough` sites to `most`.

    That does not mean that more sites would help in no case, and the sentence says so.
    """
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


def _overload_sentences(result: TradeOff) -> Iterator[str]:
    """Say what the most overload gains, and at which levels the layout changes."""
    by_level = zip(result.levels, result.plans, strict=True)
    found = [(level, plan) for level, plan in by_level if plan.found]
    (least, first), (most, last) = found[0], found[-1]
    if not result.plans[0].found:
        yield f"There is no plan within the capacities; there is one at {exact(least)}% over."
    if most > least:
        yield f"Letting sites run {exact(most)}% over {_gain_words(first, last)}."
        changes = [level for (_, old), (level, new) in pairwise(found) if old.open != new.open]
        levels = listing([f"{exact(level)}%" for level in changes], 10)
        yield f"The layout changes at {levels}." if changes else "The layout stays the same."
    yield "The grade says how well the capacities are kept: 1 fully, and 0 at the most overload."


def _gain(before: Plan, after: Plan, corner: int) -> float:
    """How much better the goal is in one case, or 0 if the difference is rounding."""
    old, new = goal_values(before)[corner], goal_values(after)[corner]
    gain = new - old if after.settings.maximises else old - new
    return float(gain) if abs(gain) > ROUNDING * abs(old) else 0.0


def _gain_words(before: Plan, after: Plan) -> str:
    """Write the gain in the case that comes first, as in "gains 8 (67%) in the high case".

    A loss in another case is added, and so is a gain there if the first case has none.
    """
    gains, first = [_gain(before, after, corner) for corner in _CASES], first_corner(after)
    others = [] if is_crisp(after) else [corner for corner in _CASES if corner != first]
    telling = [other for other in others if gains[other] < 0 or (gains[other] and not gains[first])]
    clauses = []
    for corner in (first, *telling):
        gain, old = gains[corner], goal_values(before)[corner]
        share = f" ({percent(abs(gain) / old)})" if old else ""
        amount = goal_value(after, abs(gain)) + share if gain else "nothing"
        clauses.append(f"{'loses' if gain < 0 else 'gains'} {amount}{in_case(after, corner)}")
    return ", and ".join(clauses)


# The table


def _table(result: TradeOff, rows: Sequence[Routing], first: Plan) -> TextTable:
    """Make the table of the plans. `first` is the first that was found, and stands for them all."""
    plans = [result.plans[row.plan] for row in rows]
    heading = {"corners": "Layout", "sites": "At most", "overload": "Overload"}[result.over]
    layout_heading, layouts = _layout_column(result)
    columns: Columns = {
        heading: _label_cells(result, rows),
        layout_heading: [layouts[row.plan] for row in rows],
    }
    if result.over == "overload":
        columns["Grade"] = [number_cell(grade, "{:.1f}".format) for grade in result.grades]
        fullest = "Fullest site" if is_crisp(first) else "Fullest site, any case"
        columns[fullest] = [share_cell(one.figures.use.max()) if one.found else "" for one in plans]
    columns["Sites open"] = [count_cell(len(plan.open)) if plan.found else "" for plan in plans]
    columns |= _goal_columns(result, rows, first)
    columns |= _optional_columns(result, rows, first)
    if not result.complete:
        columns["Proved"] = ["no" if plan.status == "feasible" else "yes" for plan in plans]
    return TextTable.of(columns)


def _label_cells(result: TradeOff, rows: Sequence[Routing]) -> Sequence[Cell | str]:
    """Make the first column: each row's label, with its number of sites or overload as value."""
    if result.over == "corners":
        return [row.label for row in rows]
    by_level = zip(rows, result.levels, strict=True)
    if result.over == "overload":
        return [Cell(row.label, value=level / 100, is_share=True) for row, level in by_level]
    return [Cell(row.label, value=level) for row, level in by_level]


def _layout_column(result: TradeOff) -> tuple[str, list[str]]:
    """Return the heading of the column that tells the layouts apart, and its text for each plan.

    That is the sites that are not open in all, or else the change from the row above.
    """
    plans = result.plans
    if result.over != "corners":
        return "Layout", [
            _layout_change(*pair) for pair in zip((None, *plans), plans, strict=False)
        ]
    shared = _open_in_all(result)
    all_small = max(len(plan.open) for plan in plans) <= _SMALL_LAYOUT
    if len(plans) == 1 or not shared.any() or all_small:
        return "Sites", [_site_list(plan, plan.layout) for plan in plans]
    own = [_site_list(plan, plan.layout & ~shared) or "none" for plan in plans]
    return f"Sites besides the {shared.sum():,} in all", own


def _layout_change(before: Plan | None, plan: Plan) -> str:
    """Name the sites that a plan adds to the one before and drops, or all its sites if few."""
    if not plan.found:
        return "no plan"
    if before is not None and before.found:
        if before.open == plan.open:
            return "the same"
        if len(plan.open) > _SMALL_LAYOUT:
            moves = {"adds": plan.layout & ~before.layout, "drops": before.layout & ~plan.layout}
            return "; ".join(
                f"{verb} {_site_list(plan, sites, 2)}"
                for verb, sites in moves.items()
                if sites.any()
            )
    return _site_list(plan, plan.layout, _SMALL_LAYOUT) or "no site"


def _goal_columns(result: TradeOff, rows: Sequence[Routing], first: Plan) -> Columns:
    """Make the goal's column for each case and, over the sites, that of each extra site's gain."""
    corner, gains = first_corner(first), []
    if result.over == "sites":
        gains = [_gain(before, after, corner) for before, after in pairwise(result.plans)]
    values = [row.values if result.plans[row.plan].found else None for row in rows]
    write = _distinguishing_format(np.array([own for own in values if own is not None]), gains)
    headings = {MODE: "Goal"}
    if not is_crisp(first):
        headings = {case: CORNER_WORDS[case].capitalize() for case in _CASES}
    columns: Columns = {
        heading: ["" if own is None else number_cell(own[case], write) for own in values]
        for case, heading in headings.items()
    }
    if result.over == "sites":
        heading = titled("Gain", "" if is_crisp(first) else CORNER_WORDS[corner])
        columns[heading] = ["", *(number_cell(gain, write) for gain in gains)]
    return columns


def _optional_columns(result: TradeOff, rows: Sequence[Routing], first: Plan) -> Columns:
    """Make a column for the most likely value of each optional figure, such as emissions.

    Of a layout with two rows, only the last has flows to measure. The other's cell stays empty.
    """
    last_rows = {row.plan: position for position, row in enumerate(rows)}
    measured = {
        position: {figure.key: figure.values[MODE] for figure in optional_figures(plan)}
        for plan, position in zip(result.plans, last_rows.values(), strict=True)
        if plan.found
    }
    columns: Columns = {}
    for figure in optional_figures(first):
        values = [measured.get(position, {}).get(figure.key) for position in range(len(rows))]
        write = figure.row_format([value for value in values if value is not None])
        label = figure.label if is_crisp(first) else f"{figure.label}, most likely"
        columns[titled(label, figure.unit)] = [
            "" if value is None else number_cell(value, write) for value in values
        ]
    return columns


def _distinguishing_format(values: Floats, gains: Sequence[float]) -> NumberFormat:
    """Return one format for a row x case table, fine enough to tell each column's values apart."""
    neighbours = [
        (lower, higher)
        for column in np.sort(values, axis=0).T.tolist()
        for lower, higher in pairwise(column)
        if higher - lower > ROUNDING * abs(higher)
    ]
    usual = one_format([*values.ravel().tolist(), *gains])
    if all(usual(lower) != usual(higher) for lower, higher in neighbours):
        return usual
    decimals = 0
    while decimals < 9 and any(round(a, decimals) == round(b, decimals) for a, b in neighbours):
        decimals += 1
    return lambda value: f"{value:,.{decimals}f}"


def _site_list(plan: Plan, sites: Mask, most: int = 8) -> str:
    """Name up to `most` of these sites in a list, and count the rest."""
    called = names(plan.instance.sites)
    return listing([called[site] for site in np.flatnonzero(sites)], most)
