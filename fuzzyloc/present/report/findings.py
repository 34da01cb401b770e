"""The chapters that make the case for a plan: its cost, its service, any other figures, its risks.

Each has its finding as its heading, and is set against the baseline if there is one. `description`
puts them after the first page.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.figures import COST_PARTS
from fuzzyloc.domain.plan import Plan
from fuzzyloc.fuzzy.triangular import MODE
from fuzzyloc.present.charts import shapes
from fuzzyloc.present.comparison import Comparison
from fuzzyloc.present.comparison.baseline import ROUNDING, same_money, saving
from fuzzyloc.present.comparison.effects import (
    baseline_words,
    less_served,
    optional_figure_omissions,
    unlike_data,
    unlike_factors,
)
from fuzzyloc.present.messages import for_reader
from fuzzyloc.present.report.outline import Chapter
from fuzzyloc.present.wording import risks
from fuzzyloc.present.wording.figures import (
    LEFT_OUT,
    FigureFamily,
    KeyFigure,
    all_figures,
    cost_parts,
    cover_figure,
    key_figures,
    length_figures,
    optional_figures,
    reaches,
)
from fuzzyloc.present.wording.goals import (
    has_money,
    is_about_service,
    is_crisp,
    is_fully_priced,
    unpriced_part,
)
from fuzzyloc.present.wording.listings import by_case, case_headings
from fuzzyloc.present.wording.phrases import (
    capital,
    limits,
    money,
    per_period,
    percent,
    signed,
    titled,
    with_unit,
)
from fuzzyloc.present.wording.tables import Cell, TextTable, number_cell

# The most letters of a scenario's name that fit under a chart's column, and above a table's.
_LONGEST_NAME = 20


class Findings:
    """Writes the findings on a plan that was found.

    Args:
        plan: The plan.
        pair: The baseline and then the plan, if there is a baseline.
    """

    def __init__(self, plan: Plan, pair: Comparison | None) -> None:
        self._plan, self._pair = plan, pair
        self._baseline = pair.plans[pair.baseline] if pair else None
        self._plans = list(pair.plans.values()) if pair else [plan]
        self._names = _column_names(pair) if pair else ("", "Plan")
        self._figures = all_figures(plan, self._plans)
        self._earlier = all_figures(self._baseline, self._plans) if self._baseline else {}
        # The warning that the two plans rest on different data, if they do.
        self._unlike = ""
        if pair and self._baseline:
            self._unlike = unlike_data(self._baseline, pair.baseline, plan)

    def chapters(self) -> list[Chapter]:
        """Return the chapters, with what the goal is about first."""
        cost = [self._cost] if any(map(has_money, self._plans)) else []
        service_leads = is_about_service(self._plan) or not is_fully_priced(self._plan)
        first = [self._service, *cost] if service_leads else [*cost, self._service]
        return [*first, *map(self._optional, optional_figures(self._plan)), self._risks]

    def highlights(self) -> list[str]:
        """Return the findings that the first lines and their cards do not state already.

        Those have the cost and any optional figures. They have the service too, if there is a
        baseline or the goal is about that.
        """
        if self._baseline or is_about_service(self._plan):
            return [self._risks.message]
        return [self._service.message, self._risks.message]

    def savings(self) -> list[KeyFigure]:
        """Return the saving in money and as a share, if the plans' cases can be compared."""
        plan, baseline = self._plan, self._baseline_in_same_money
        if not baseline or baseline.settings.crisp != plan.settings.crisp:
            return []
        if not any(map(has_money, self._plans)):
            return []
        saved, before = saving(baseline, plan), baseline.figures.total_money
        label = saved.label
        if saved.is_saving and (self._unlike or saved.comes_of_serving_less.any()):
            label = "Cost below the baseline's"
        if self._unlike:
            label += " on different data"
        if not is_fully_priced(plan):
            label += f", without {unpriced_part(plan)}"
        amounts = saved.amounts * (saved.sign or 1) + 0.0  # adding 0 turns -0 into 0
        shares = tuple((amounts / np.where(before > 0, before, np.inf)).tolist())
        return [
            KeyFigure("saving", label, tuple(amounts.tolist()), "", saved.currency, is_money=True),
            KeyFigure("share", f"{label}, in percent", shares, "", is_share=True),
        ]

    # Cost

    @cached_property
    def _baseline_in_same_money(self) -> Plan | None:
        """The baseline, if its costs can be subtracted from the plan's."""
        return self._baseline if self._baseline and same_money(self._baseline, self._plan) else None

    def _comparison_warnings(self, *more: str) -> list[str]:
        """Return what makes a change from the baseline mislead, and then `more`, for a reader."""
        warnings = [self._unlike]
        if self._pair and self._baseline:
            called = baseline_words(self._baseline, self._pair.baseline)
            warnings.append(less_served(self._baseline, called, self._plan))
        return list(filter(None, map(for_reader, (*warnings, *more))))

    @cached_property
    def _cost(self) -> Chapter:
        """The chapter on cost, part by part."""
        plan, note = self._plan, ""
        if any(one.figures.money["closing"].any() for one in self._plans):
            period = plan.instance.period or "period"
            note = f"Closing costs are paid once, and counted in full in one {period}."
        baseline = self._baseline_in_same_money
        return Chapter(
            "Cost",
            _change_in_cost(baseline, plan) if baseline else self._largest_cost(),
            warnings=self._comparison_warnings(),
            shape=shapes.cost_shape(plan, self._baseline, self._names),
            table=self._cost_table(),
            note=note,
        )

    def _largest_cost(self) -> str:
        """Say which part of the cost is the largest, and its share."""
        plan, costs, total = self._plan, self._plan.figures.money, self._figures["total_cost"]
        if not total.values[MODE]:
            return "The network costs nothing."
        largest = max(COST_PARTS, key=lambda part: costs[part][MODE])
        label, share = COST_PARTS[largest].label, percent(costs[largest][MODE] / total.values[MODE])
        amount, priced = total.value + per_period(plan.instance), is_fully_priced(plan)
        if share == percent(1):  # as far as the reader could tell
            rest = "" if priced else f", apart from {unpriced_part(plan)}"
            return f"There are only {label.lower()} costs{rest}: {amount}."
        whole = f"total of {amount}" if priced else f"{amount} without {unpriced_part(plan)}"
        return f"{label} costs make up {share} of the {whole}."

    def _cost_table(self) -> TextTable:
        """Tabulate the parts of the cost: before and after, or else in the plan's three cases.

        All are in the chart's unit and have one number of decimals, so that each column adds up.
        """
        plans = self._plans if self._baseline_in_same_money else [self._plan]
        (divisor, unit, text), parts = shapes.cost_scale(*plans), cost_parts(*plans)
        costs = [  # for each plan, (parts and total) x corner
            np.array([*(one.figures.money[part] for part in parts), one.figures.total_money])
            / divisor
            for one in plans
        ]
        if self._baseline_in_same_money:
            headings, values = list(self._names), [own[:, MODE] for own in costs]
        else:
            cases = case_headings(self._plan)
            headings, values = list(cases.values()), [costs[0][:, corner] for corner in cases]
        columns = [[number_cell(value, text) for value in column] for column in values]
        if self._baseline_in_same_money:
            headings.append("Change")
            columns.append(_change_cells(values[0], values[1], text))
        labels = [*(Cell(COST_PARTS[part].label) for part in parts), Cell("Total")]
        rows = list(zip(labels, *columns, strict=True))
        return TextTable([titled(shapes.cost_title(self._plan), unit), *headings], rows, total=True)

    # Service

    @cached_property
    def _service(self) -> Chapter:
        """The chapter on how near the customers are to their sites, and how many are served."""
        shape = shapes.distance_shape(self._plan, self._baseline, self._names)
        keys = [key for key, one in self._figures.items() if one.family is FigureFamily.COVER]
        if len(self._plan.flows):
            keys += [one.key for one in length_figures(self._plan, *self._plans)]
        notable = {own.key for one in self._plans for own in key_figures(one)}
        of_partial_service = ("served_share", "unserved", "served_average", "served_greatest")
        keys += [key for key in of_partial_service if key in notable]
        some_left_out = any(one.figures.unserved.any() for one in self._plans)
        return Chapter(
            "Service",
            self._service_sentence(shape),
            shape=shape,
            table=self._figure_table([self._figures[key] for key in keys]),
            note=LEFT_OUT if some_left_out else "",
        )

    def _service_sentence(self, shape: shapes.ShareColumns | None) -> str:
        """Give the share of demand within the plan's own limit, or else within a round distance.

        That distance is the chart's first that takes in the bulk of what is served.
        """
        if not len(self._plan.flows):
            return "Nothing is delivered."
        if shape is None:
            return "Demand is served where it arises."
        shares = shape.series[-1].shares
        bulk = next(
            index for index, share in enumerate(shares) if share >= shapes.BULK * shares[-1]
        )
        reach = next(iter(reaches(self._plan)), shape.reaches[bulk])
        now = cover_figure(self._plan, reach)
        assert now is not None  # the limit is the plan's own, so the plan can be measured by it
        within = f"of demand is within {limits(reach, self._plan.instance)}"
        was = cover_figure(self._baseline, reach) if self._baseline else None
        if was is None or not now.is_like(was):
            return f"{now.value} {within}."
        before, after = now.beside(was)
        return f"{after} {within}, {_trend(now.values[MODE] - was.values[MODE], before, after)}."

    # Optional figures

    def _optional(self, now: KeyFigure) -> Chapter:
        """Write the chapter on a figure that only some studies have, with what it rests on."""
        was, notes = self._earlier.get(now.key), [now.help]
        message = f"{now.label}: {now.value}{per_period(self._plan.instance)}"
        if was is not None and now.is_like(was):
            before, after = (with_unit(text, now.unit) for text in now.beside(was))
            trend = _trend(now.values[MODE] - was.values[MODE], before, after)
            message = f"{now.label}: {after}{per_period(self._plan.instance)}, {trend}"
        elif was is not None:
            notes.append("The two plans' values rest on different factors, and are not subtracted.")
        bases = {one.key: one.basis(self._plan.instance) for one in self._plan.figures.optional}
        paragraphs = [" ".join(notes), bases[now.key]]
        factors = unlike_factors(self._baseline, self._plan) if self._baseline else ""
        return Chapter(
            now.label,
            f"{message}.",
            paragraphs,
            warnings=self._comparison_warnings(factors, *optional_figure_omissions(self._plan)),
            table=self._figure_table([now]),
        )

    # Risks

    @cached_property
    def _risks(self) -> Chapter:
        """The chapter on what could go wrong, with the main figures in each case."""
        plan = self._plan
        message, *bullets = risks(plan) or ["With nothing delivered, all demand is at risk."]
        if is_crisp(plan):
            return Chapter("Risks", message, bullets=bullets)
        goal, *others = key_figures(plan)
        rows = [self._figures["demand"]]
        if not plan.is_today:  # which pursues no goal
            rows.append(goal)
        if has_money(plan):
            rows.append(self._figures["total_cost"])
        rows += self.savings()
        rows += [one for one in others if one.key in ("unserved", "overload", "fullest")]
        # The goal is often the total cost, which then has one row.
        table = by_case(plan, list({row.measure: row for row in rows}.values()))
        return Chapter("Risks", message, bullets=bullets, table=table)

    # Any chapter

    def _figure_table(self, figures: Sequence[KeyFigure]) -> TextTable:
        """Tabulate some figures in the plan's three cases, or in the most likely of both plans."""
        if not self._pair:
            return by_case(self._plan, figures)
        rows = []
        for now in figures:
            was = self._earlier.get(now.key)
            was = was if was and was.measure == now.measure else None
            one_unit = was is None or was.unit == now.unit  # then it is said once, in the label
            old, new = self._pair.row([was, now], MODE, with_units=not one_unit)
            # The remark has the change and perhaps its percentage, which here get a column.
            change, _, share = new.remark.partition(", ")
            label = Cell(titled(now.label, now.unit) if one_unit else now.label)
            difference = Cell(change, share, self._pair.change([was, now], 1, MODE))
            rows.append([label, old, replace(new, remark=""), difference])
        corner = "" if is_crisp(self._plan) else "Most likely case"
        return TextTable([corner, *self._names, "Change"], rows)


def _column_names(pair: Comparison) -> shapes.PairNames:
    """Name the baseline and the plan for a column: as they are called, unless that is too long."""
    first, second = pair.plans
    if max(len(first), len(second)) <= _LONGEST_NAME:
        return first, second
    return "Today" if pair.plans[first].is_today else "Baseline", "This plan"


def _change_in_cost(baseline: Plan, plan: Plan) -> str:
    """Say which two parts of the cost change most, and by how much."""
    before, after = baseline.figures.money, plan.figures.money
    changes = {part: after[part][MODE] - before[part][MODE] for part in COST_PARTS}
    noise = ROUNDING * plan.figures.total_money[MODE]
    changed = [part for part in changes if abs(changes[part]) > noise]
    clauses = [
        f"{COST_PARTS[part].label.lower()} costs {'rise' if changes[part] > 0 else 'fall'} by "
        f"{money(abs(changes[part]), plan.settings)}"
        for part in sorted(changed, key=lambda part: -abs(changes[part]))[:2]
    ]
    return f"{capital('; '.join(clauses))}." if clauses else "No part of the cost changes."


def _change_cells(before: Floats, after: Floats, text: Callable[[float], str]) -> list[Cell]:
    """Write the change in each of some costs, with the same in percent as its remark."""
    return [
        Cell(signed(now - was, text), signed(now / was - 1, percent) if was else "", now - was)
        for was, now in zip(before, after, strict=True)
    ]


def _trend(change: float, before: str, after: str) -> str:
    """Say how a figure compares with its earlier value, given both as they are written."""
    if before == after:
        return "as before" if abs(change) <= ROUNDING else "about as before"
    return f"{'up' if change > 0 else 'down'} from {before}"
