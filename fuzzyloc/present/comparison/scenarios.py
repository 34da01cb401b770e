"""Named plans side by side with one of them, the baseline, and the table of their figures."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import chain
from typing import TYPE_CHECKING

import numpy as np

from fuzzyloc.domain.plan import Plan
from fuzzyloc.errors import InputError
from fuzzyloc.fuzzy.triangular import HIGH, LOW, MODE
from fuzzyloc.present.comparison.baseline import ROUNDING, measured_alike, same_units
from fuzzyloc.present.comparison.decision import FirstLines, first_lines_against, first_lines_alone
from fuzzyloc.present.comparison.input_changes import Difference, differences
from fuzzyloc.present.wording.assumptions import proof_label
from fuzzyloc.present.wording.figures import (
    FigureFamily,
    KeyFigure,
    all_figures,
    cover_figure,
    key_figures,
)
from fuzzyloc.present.wording.goals import is_crisp
from fuzzyloc.present.wording.phrases import NumberFormat, percent, signed, titled, with_unit
from fuzzyloc.present.wording.sites import Changes, changes
from fuzzyloc.present.wording.tables import Cell, TextTable, count_cell, number_cell

if TYPE_CHECKING:
    import pandas as pd

# The figures that a decision turns on, which are all that a brief table has.
_DECISIVE_KEYS = ("sites", "total_cost", "served_share", "overload")
_DECISIVE_FAMILIES = (FigureFamily.TRIP, FigureFamily.COVER, FigureFamily.OPTIONAL)
# The figures that have a row for the high case too.
_ALSO_IN_THE_HIGH_CASE = ("total_cost", "unserved", "overload")
# The figures that depend on a plan's own limits, since those decide what counts as served.
_BY_OWN_REACH = ("served", "served_share", "unserved", "served_average", "served_greatest")
# A relative change below this would be written as "<0.1%", and is left out.
_LEAST_SHOWN_SHARE = 5e-4

# One figure of each plan, the baseline's first. It is None for a plan that does not have it.
FigureRow = list[KeyFigure | None]


def compare(plans: Mapping[str, Plan], baseline: str | None = None) -> Comparison:
    """Compare named plans with one of them, by default the first."""
    baseline = next(iter(plans), "") if baseline is None else baseline
    if baseline not in plans:
        raise InputError(f"The baseline {baseline!r} is none of the scenarios {list(plans)}.")
    comparison = Comparison({baseline: plans[baseline], **plans}, baseline)
    solved = [plans[name] for name in comparison.others if plans[name].found]
    return comparison.seen_from(solved[-1]) if solved else comparison


def first_lines(plan: Plan, comparison: Comparison | None = None) -> FirstLines:
    """Return a result's first lines: against the baseline, if there is one and it is another."""
    if comparison is None or comparison.baseline_for(plan) is None:
        return first_lines_alone(plan)
    return first_lines_against(comparison.plans[comparison.baseline], comparison.baseline, plan)


@dataclass(frozen=True, eq=False)
class Comparison:
    """Several plans, each to be set against the baseline. Get one from `compare`.

    Attributes:
        plans: The plans by the names of their scenarios, with the baseline first.
        baseline: The baseline's name.
    """

    plans: Mapping[str, Plan]
    baseline: str

    @property
    def others(self) -> list[str]:
        """The names of all the plans but the baseline."""
        return [name for name in self.plans if name != self.baseline]

    def name_of(self, plan: Plan) -> str | None:
        """The name that the plan, or another copy of it, has here. None if it is not here."""
        itself = (name for name, one in self.plans.items() if one is plan)
        copies = (name for name, one in self.plans.items() if _is_copy(one, plan))
        return next(chain(itself, copies), None)

    def baseline_for(self, plan: Plan) -> Plan | None:
        """The baseline, measured like the plan. None if they are the same, or one has no plan."""
        baseline = self.plans[self.baseline]
        usable = baseline.found and plan.found and self.name_of(plan) != self.baseline
        return measured_alike(baseline, plan) if usable else None

    def seen_from(self, plan: Plan) -> Comparison:
        """Return the same plans, with today's network measured by this plan's goal and limits."""
        if not self.plans[self.baseline].is_today or (baseline := self.baseline_for(plan)) is None:
            return self
        return Comparison({**self.plans, self.baseline: baseline}, self.baseline)

    # One plan against the baseline

    def changes(self, name: str) -> Changes:
        """Return the sites that the named plan opens and closes, and the customers who move."""
        plan = self.plans[name]
        return changes(self.baseline_for(plan) or self.plans[self.baseline], plan)

    def differences(self, name: str) -> tuple[Difference, ...]:
        """Return how the named plan's data, goal and rules differ from the baseline's."""
        return differences(self.plans[self.baseline], self.plans[name])

    def first_lines(self, name: str) -> FirstLines:
        """Return the named plan's first lines, against the baseline if both were found."""
        baseline, plan = self.plans[self.baseline], self.plans[name]
        if name == self.baseline or not (baseline.found and plan.found):
            return first_lines_alone(plan)
        return first_lines_against(baseline, self.baseline, plan)

    # The table of all plans

    def table(self) -> pd.DataFrame:
        """Return `cells` as a DataFrame of text, by figure, with each difference in brackets."""
        frame = self.cells().frame()
        return frame.iloc[:, 1:].set_axis(frame.iloc[:, 0].rename("Figure"))

    def cells(self, *, for_print: bool = False, brief: bool = False) -> TextTable:
        """Make the table: a column for each plan, with its difference from the baseline as remark.

        Args:
            for_print: Put each unit once in its row's label, and leave what differs in the inputs
                to the text around the table.
            brief: Show only the figures that a decision turns on, and one difference for each.
        """
        words = list(self.standings())
        if not for_print:
            words += self.difference_rows()
        rows = [[Cell(label), *map(Cell, texts)] for label, texts in words]
        for label, corner, figures in self.figures():
            if brief and not any(figure and _is_decisive(figure) for figure in figures):
                continue
            units = {figure.unit for figure in figures if figure}
            unit_in_label = for_print and len(units) == 1
            heading = titled(label, units.pop()) if unit_in_label else label
            cells = self.row(figures, corner, with_units=not unit_in_label, brief=brief)
            rows.append([Cell(heading), *cells])
        for label, counts in self.counts():
            cells = [Cell() if count is None else count_cell(count) for count in counts]
            rows.append([Cell(label), *cells])
        return TextTable(["", *self.plans], rows)

    def standings(self) -> Iterator[tuple[str, list[str]]]:
        """Yield the rows that say how far each plan is proved and, if goals differ, for which."""
        plans = list(self.plans.values())
        yield "Result", list(map(proof_label, plans))
        if len({plan.goal for plan in plans if not plan.is_today}) > 1:
            yield "Goal", ["" if plan.is_today else plan.goal.title for plan in plans]

    def difference_rows(self) -> Iterator[tuple[str, list[str]]]:
        """Yield the rows that say how each plan's data and rules differ from the baseline's."""
        # The goal has a row of its own.
        by_plan = [
            [one for one in self.differences(name) if one.option != "objective"]
            for name in self.others
        ]
        for label, alters_data in (("Not like for like", True), ("Rules that differ", False)):
            texts = [
                "; ".join(one.phrase for one in own if one.alters_data == alters_data)
                for own in by_plan
            ]
            if any(texts):
                yield label, ["", *texts]

    def figures(self, *, every_case: bool = False) -> Iterator[tuple[str, int, FigureRow]]:
        """Yield a row for each figure that matters to some plan: its label, case and figures.

        Rows are for the most likely case, and a few for the high case too. With `every_case`, all
        three cases have a row.
        """
        plans = list(self.plans.values())
        by_plan = [_figures_by_measure(plan, plans) for plan in plans]
        wanted = {"sites"}
        for plan in plans:
            own = key_figures(plan)
            wanted |= {one.measure for one in own if one.key != "goal" or _goal_has_row(plan)}
        wanted |= {
            figure.measure
            for figures in by_plan
            for figure in figures.values()
            if figure.key == "total_cost" and figure.notable
        }
        if len({figures["demand"].value for figures in by_plan if figures}) > 1:
            wanted.add("demand")
        has_cases = not all(map(is_crisp, plans))
        for measure in dict.fromkeys(chain.from_iterable(by_plan)):
            if measure not in wanted:
                continue
            row = [figures.get(measure) for figures in by_plan]
            first = next(filter(None, row))
            yield first.label, MODE, row
            if has_cases and every_case and measure != "sites":
                yield f"{first.label}, low case", LOW, row
                yield f"{first.label}, high case", HIGH, row
            elif has_cases and first.key in _ALSO_IN_THE_HIGH_CASE:
                yield f"{first.label}, high case", HIGH, row

    def counts(self) -> Iterator[tuple[str, list[int | None]]]:
        """Yield the rows that count each plan's opened and closed sites, and customers who move."""
        if not self.plans[self.baseline].found:
            return
        moves = [self.changes(name) if self.plans[name].found else None for name in self.others]
        parts = {"Sites opened": "opened", "Sites closed": "closed", "Customers who move": "moved"}
        for label, part in parts.items():
            yield label, [None, *(len(getattr(one, part)) if one else None for one in moves)]

    def change(self, figures: FigureRow, index: int, corner: int) -> float | None:
        """Return one plan's figure less the baseline's, or None if that has no meaning.

        `index` is the plan's position among `plans`, and so in the row of `figures`.
        """
        before, after, plans = figures[0], figures[index], list(self.plans.values())
        if not index or before is None or after is None:
            return None
        if before.unit != after.unit or before.basis != after.basis:
            return None
        baseline, plan = plans[0], plans[index]
        is_for_a_period = after.family is FigureFamily.COST or after.key == "goal"
        if is_for_a_period and not same_units(baseline, plan):
            return None
        may_leave_out = baseline.goal.maximises or plan.goal.maximises
        if after.key in _BY_OWN_REACH and may_leave_out and baseline.reach != plan.reach:
            return None
        change = after.values[corner] - before.values[corner]
        return change if abs(change) > ROUNDING * abs(before.values[corner]) else 0.0

    def row(
        self, figures: FigureRow, corner: int, *, with_units: bool, brief: bool = False
    ) -> list[Cell]:
        """Make the cells of one row in one number format, each with its change as the remark.

        A `brief` remark has the change in percent alone, where there is one.
        """
        changes = [self.change(figures, index, corner) for index in range(len(figures))]
        first = next(filter(None, figures))
        values = [figure.values[corner] for figure in figures if figure]
        write = first.row_format([*values, *filter(None, changes)])
        cells = []
        for figure, change in zip(figures, changes, strict=True):
            if figure is None:
                cells.append(Cell())
                continue
            cell = number_cell(figure.values[corner], write)
            if with_units:
                cell = replace(cell, text=with_unit(cell.text, figure.unit))
            if change is not None:  # then the baseline has the figure, and is `first`
                forms = _written_change(change, first, corner, write)
                cell = replace(cell, remark=forms[-1] if brief else ", ".join(forms))
            cells.append(cell)
        return cells


def _written_change(
    change: float, before: KeyFigure, corner: int, write: NumberFormat
) -> list[str]:
    """Write a change from the baseline's figure: as an amount and, where it helps, in percent."""
    if not change:
        return ["same"]
    if before.is_share:
        return [f"{signed(change, write).removesuffix('%')} points"]
    base = before.values[corner]
    if before.key == "sites" or not base or abs(change / base) < _LEAST_SHOWN_SHARE:
        return [signed(change, write)]
    return [signed(change, write), signed(change / base, percent)]


def _figures_by_measure(plan: Plan, plans: list[Plan]) -> dict[str, KeyFigure]:
    """Return all of a plan's figures and its goal's, to stand beside those of the `plans`."""
    if not plan.found:
        return {}
    figures = all_figures(plan, plans)
    if plan is plans[0] or plan.goal.maximises:
        # As in the first lines, its cover at another's limit is what its sites could do there.
        for other in plans:
            if not (other.found and other.goal.uses_reach and other.reach):
                continue
            if other.reach == plan.reach:
                continue
            if cover := cover_figure(measured_alike(plan, other), other.reach):
                figures[cover.key] = cover
    by_measure = {figure.measure: figure for figure in figures.values()}
    goal = key_figures(plan)[0]
    by_measure.setdefault(goal.measure, goal)
    return by_measure


def _goal_has_row(plan: Plan) -> bool:
    """Whether the goal's value has a row. Demand within reach has one for each limit instead."""
    return not (plan.is_today or (plan.goal.maximises and plan.reach))


def _is_decisive(figure: KeyFigure) -> bool:
    """Whether a decision turns on the figure, so that even a brief table has it."""
    return figure.key in _DECISIVE_KEYS or figure.family in _DECISIVE_FAMILIES


def _is_copy(one: Plan, other: Plan) -> bool:
    """Whether two objects are the same plan, as one that was saved and read again is."""
    same = (one.settings, one.status, one.open) == (other.settings, other.status, other.open)
    return same and np.array_equal(one.figures.total_cost, other.figures.total_cost)
