"""Named plans side by side."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import chain
from typing import TYPE_CHECKING

import numpy as np

from fuzzyloc.domain.plan import Plan
from fuzzyloc.errors import InputError
from fuzzyloc.fuzzy.triangular import HIGH, LOW, MODE
from fuzzyloc.present.comparison.alike import measured_alike
from fuzzyloc.present.comparison.decision import Verdict, against, alone
from fuzzyloc.present.comparison.difference import Difference
from fuzzyloc.present.comparison.moves import Changes, changes
from fuzzyloc.present.comparison.premises import differences
from fuzzyloc.present.comparison.saving import same_units
from fuzzyloc.present.wording.cells import Cell, Table, count, figure
from fuzzyloc.present.wording.figures import KeyFigure, all_figures, cover_figure, key_figures
from fuzzyloc.present.wording.goals import has_money
from fuzzyloc.present.wording.phrases import percent, signed, titled, with_unit
from fuzzyloc.present.wording.proofs import standing
from fuzzyloc.present.wording.sentences import is_crisp

if TYPE_CHECKING:
    import pandas as pd

_ALSO_IN_THE_HIGH_CASE = ("total_cost", "unserved", "overload")
_DECISIVE = ("sites", "total", "served_share", "overload", "mean_", "greatest_", "within")
# What counts as served depends on a plan's own limits.
_BY_OWN_REACH = ("served", "served_share", "unserved", "served_average", "served_greatest")


@dataclass(frozen=True, eq=False)
class Comparison:
    """`plans` has the baseline first."""

    plans: Mapping[str, Plan]
    baseline: str

    @property
    def others(self) -> list[str]:
        return [name for name in self.plans if name != self.baseline]

    def name_of(self, plan: Plan) -> str | None:
        """What the plan, or another copy of it, is called here."""
        itself = (name for name, one in self.plans.items() if one is plan)
        copies = (name for name, one in self.plans.items() if _is_copy(one, plan))
        return next(chain(itself, copies), None)

    def baseline_for(self, plan: Plan) -> Plan | None:
        """None if the plan is the baseline itself, or if either has no plan."""
        baseline = self.plans[self.baseline]
        usable = baseline.found and plan.found and self.name_of(plan) != self.baseline
        return measured_alike(baseline, plan) if usable else None

    def seen_from(self, plan: Plan) -> Comparison:
        """The same plans, with today's network measured by this one's goal and limits."""
        if not self.plans[self.baseline].is_today or (baseline := self.baseline_for(plan)) is None:
            return self
        return Comparison({**self.plans, self.baseline: baseline}, self.baseline)

    def changes(self, name: str) -> Changes:
        plan = self.plans[name]
        return changes(self.baseline_for(plan) or self.plans[self.baseline], plan)

    def differences(self, name: str) -> tuple[Difference, ...]:
        return differences(self.plans[self.baseline], self.plans[name])

    def verdict(self, name: str) -> Verdict:
        baseline, plan = self.plans[self.baseline], self.plans[name]
        if name == self.baseline or not (baseline.found and plan.found):
            return alone(plan)
        return against(baseline, self.baseline, plan)

    def table(self) -> pd.DataFrame:
        """Text: a row for each figure, a column for each scenario, differences in brackets."""
        frame = self.cells().frame()
        return frame.iloc[:, 1:].set_axis(frame.iloc[:, 0].rename("Figure"))

    def cells(self, *, for_print: bool = False, brief: bool = False) -> Table:
        """Most likely values, each with its difference from the baseline as its remark.

        For print, a unit stands once in its row, and what differs is left to the text around it.
        A `brief` table has only the figures that a decision turns on, and one difference for each.
        """
        words = [*self.standings(), *([] if for_print else self.premises())]
        rows = [[Cell(label), *map(Cell, texts)] for label, texts in words]
        for label, corner, figures in self.figures():
            if brief and not any(one and one.key.startswith(_DECISIVE) for one in figures):
                continue
            units = {one.unit for one in figures if one}
            in_label = for_print and len(units) == 1
            label = titled(label, units.pop()) if in_label else label
            cells = self.row(figures, corner, with_units=not in_label)
            if brief:
                cells = [replace(cell, remark=cell.remark.rpartition(", ")[2]) for cell in cells]
            rows.append([Cell(label), *cells])
        for label, counts in self.counts():
            rows.append([Cell(label), *(Cell() if n is None else count(n) for n in counts)])
        return Table(["", *self.plans], rows)

    def standings(self) -> Iterator[tuple[str, list[str]]]:
        """How far each plan is proved, and for which goal."""
        plans = list(self.plans.values())
        yield "Result", list(map(standing, plans))
        if len({plan.goal.title for plan in plans if not plan.is_today}) > 1:
            yield "Goal", ["" if plan.is_today else plan.goal.title for plan in plans]

    def premises(self) -> Iterator[tuple[str, list[str]]]:
        """What each plan takes for granted that the baseline does not."""
        found = [self.differences(name) for name in self.others]
        for label, in_data in (("Not like for like", True), ("Rules that differ", False)):
            texts = [
                "; ".join(
                    d.phrase for d in own if d.alters_data == in_data and d.option != "objective"
                )
                for own in found
            ]
            if any(texts):
                yield label, ["", *texts]

    def figures(
        self, *, every_case: bool = False
    ) -> Iterator[tuple[str, int, list[KeyFigure | None]]]:
        """Each figure that matters to some plan: its label, the case shown, and one for each."""
        plans = list(self.plans.values())
        figures = [_figures(plan, plans) for plan in plans]
        wanted = {"Sites open"}
        for plan in plans:
            own = key_figures(plan)
            wanted |= {one.label for one in own if one.key != "goal" or _goal_compares(plan)}
            if plan.found and has_money(plan):
                wanted.add(all_figures(plan)["total_cost"].label)
        if len({own["Demand"].value for own in figures if own}) > 1:
            wanted.add("Demand")
        uncertain = not all(map(is_crisp, plans))
        for label in dict.fromkeys(label for own in figures for label in own if label in wanted):
            row = [own.get(label) for own in figures]
            yield label, MODE, row
            if uncertain and every_case and label != "Sites open":
                yield f"{label}, low case", LOW, row
                yield f"{label}, high case", HIGH, row
            elif uncertain and any(one and one.key in _ALSO_IN_THE_HIGH_CASE for one in row):
                yield f"{label}, high case", HIGH, row

    def counts(self) -> Iterator[tuple[str, list[int | None]]]:
        if not self.plans[self.baseline].found:
            return
        found = [self.changes(name) if self.plans[name].found else None for name in self.others]
        parts = {"Sites opened": "opened", "Sites closed": "closed", "Customers who move": "moved"}
        for label, part in parts.items():
            yield label, [None, *(len(getattr(one, part)) if one else None for one in found)]

    def change(self, figures: list[KeyFigure | None], index: int, corner: int) -> float | None:
        """The difference of one plan's figure from the baseline's; None if it has no meaning."""
        base, own, plans = figures[0], figures[index], list(self.plans.values())
        if not index or base is None or own is None or base.unit != own.unit:
            return None
        first, plan = plans[0], plans[index]
        if own.key.endswith(("_cost", "goal")) and not same_units(first, plan):
            return None
        leaves_out = first.goal.maximises or plan.goal.maximises
        if own.key in _BY_OWN_REACH and leaves_out and first.reach != plan.reach:
            return None
        change = own.values[corner] - base.values[corner]
        return change if abs(change) > 1e-6 * abs(base.values[corner]) else 0.0

    def row(self, figures: list[KeyFigure | None], corner: int, *, with_units: bool) -> list[Cell]:
        """Each plan's value, with its difference from the baseline, all in one number format."""
        changes = [self.change(figures, index, corner) for index in range(len(figures))]
        first = next(one for one in figures if one)
        write = first.row_format(
            [one.values[corner] for one in figures if one] + [*filter(None, changes)]
        )
        before = figures[0].values[corner] if figures[0] else 0.0

        def remark(change: float) -> str:
            if not change:
                return "same"
            if first.is_share:
                return f"{signed(change, write).removesuffix('%')} points"
            if first.key == "sites" or not before or abs(change / before) < 5e-4:
                return signed(change, write)
            return f"{signed(change, write)}, {signed(change / before, percent)}"

        def cell(one: KeyFigure, change: float | None) -> Cell:
            plain = figure(one.values[corner], write)
            text = with_unit(plain.text, one.unit) if with_units else plain.text
            return replace(plain, text=text, remark="" if change is None else remark(change))

        pairs = zip(figures, changes, strict=True)
        return [cell(one, change) if one else Cell() for one, change in pairs]


def compare(plans: Mapping[str, Plan], baseline: str | None = None) -> Comparison:
    """Compare named plans with one of them, by default the first."""
    baseline = next(iter(plans), "") if baseline is None else baseline
    if baseline not in plans:
        raise InputError(f"The baseline {baseline!r} is none of the scenarios {list(plans)}.")
    comparison = Comparison({baseline: plans[baseline], **plans}, baseline)
    solved = [plans[name] for name in comparison.others if plans[name].found]
    return comparison.seen_from(solved[-1]) if solved else comparison


def verdict(plan: Plan, comparison: Comparison | None = None) -> Verdict:
    """The first lines of a result: against the baseline, if there is one and it is another plan."""
    if comparison is None or comparison.baseline_for(plan) is None:
        return alone(plan)
    return against(comparison.plans[comparison.baseline], comparison.baseline, plan)


def _is_copy(one: Plan, other: Plan) -> bool:
    same = (one.settings, one.status, one.open) == (other.settings, other.status, other.open)
    return same and np.array_equal(one.figures.total_cost, other.figures.total_cost)


def _goal_compares(plan: Plan) -> bool:
    """Whether its goal's value has a row. Demand within reach has one for each limit instead."""
    return not (plan.is_today or (plan.goal.maximises and plan.reach))


def _figures(plan: Plan, others: list[Plan]) -> dict[str, KeyFigure]:
    if not plan.found:
        return {}
    figures = all_figures(plan, others)
    # At another plan's limit, its cover is what its sites could do there, as in the first lines.
    for other in others if plan is others[0] or plan.goal.maximises else ():
        foreign = (
            other.found and other.goal.uses_reach and other.reach and other.reach != plan.reach
        )
        if foreign and (cover := cover_figure(measured_alike(plan, other), other.reach)):
            figures[cover.key] = cover
    by_label = {one.label: one for one in figures.values()}
    goal = key_figures(plan)[0]
    return by_label if goal.label in by_label else by_label | {goal.label: goal}
