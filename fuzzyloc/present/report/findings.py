"""The case for a plan: its cost, its service and its risks, against a baseline if it has one."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fuzzyloc.domain.plan import Plan
from fuzzyloc.fuzzy.triangular import MODE
from fuzzyloc.present.charts import shapes
from fuzzyloc.present.comparison import Comparison
from fuzzyloc.present.comparison.decision import unlike_data
from fuzzyloc.present.comparison.saving import same_money, saving
from fuzzyloc.present.report.outline import Chapter
from fuzzyloc.present.wording import risks
from fuzzyloc.present.wording.cells import Cell, Table, figure
from fuzzyloc.present.wording.figures import (
    COST_PARTS,
    KeyFigure,
    all_figures,
    cost_parts,
    key_figures,
)
from fuzzyloc.present.wording.listings import by_case, case_headings
from fuzzyloc.present.wording.phrases import (
    capital,
    money,
    per_period,
    percent,
    reach,
    signed,
    titled,
)
from fuzzyloc.present.wording.sentences import is_crisp

# The distance to speak of is the first that takes in this much of what is served.
_BULK = 0.75
_LONGEST_LABEL = 20


def _labels(pair: Comparison) -> shapes.Names:
    """Under a column and above one, a long name gives way to the scenario's part."""
    first, second = pair.plans
    if max(len(first), len(second)) <= _LONGEST_LABEL:
        return first, second
    return "Today" if pair.plans[first].method == "today" else "Baseline", "This plan"


class Findings:
    """`pair` holds the baseline and then the plan."""

    def __init__(self, plan: Plan, pair: Comparison | None) -> None:
        self.plan, self.pair, self.figures = plan, pair, all_figures(plan)
        self.baseline = pair.plans[pair.baseline] if pair else None
        self.names = _labels(pair) if pair else ("", "Plan")
        self.unlike = (
            unlike_data(self.baseline, pair.baseline, plan) if pair and self.baseline else ""
        )
        self.plans = list(pair.plans.values()) if pair else [plan]
        self.telling = {own.key for one in self.plans for own in key_figures(one)}

    def chapters(self) -> list[Chapter]:
        return [self.cost(), self.service(), self.risks()]

    def cost(self) -> Chapter:
        shape = shapes.cost_shape(self.plan, self.baseline, self.names)
        table = self._costs()
        return Chapter(
            "Cost",
            self._cost_message(),
            warnings=[self.unlike] if self.unlike else [],
            shape=shape,
            table=table,
        )

    def _costs(self) -> Table:
        """In the chart's unit and with one number of decimals, so that each column adds up."""
        bridged = self.baseline is not None and same_money(self.baseline, self.plan)
        plans = self.plans if bridged else [self.plan]
        size, unit, text = shapes.cost_scale(*plans)
        parts = cost_parts(*plans)
        costs = [
            np.array([*map(one.figures.costs.get, parts), one.figures.total_cost]) / size
            for one in plans
        ]
        shown = [(name, cost[:, MODE]) for name, cost in zip(self.names, costs, strict=False)]
        if not bridged:
            shown = [
                (word, costs[0][:, corner]) for corner, word in case_headings(self.plan).items()
            ]
        headings = [titled("Cost", unit), *(name for name, _ in shown)]
        labels = [Cell(label) for label in (*(COST_PARTS[part][0] for part in parts), "Total")]
        columns = [labels, *([figure(value, text) for value in values] for _, values in shown)]
        if bridged:
            headings.append("Change")
            columns.append(
                [
                    Cell(
                        signed(now - was, text),
                        signed(now / was - 1, percent) if was else "",
                        now - was,
                    )
                    for was, now in zip(shown[0][1], shown[1][1], strict=True)
                ]
            )
        return Table(headings, list(zip(*columns, strict=True)), total=True)

    def _cost_message(self) -> str:
        plan, costs, total = self.plan, self.plan.figures.costs, self.figures["total_cost"]
        if self.baseline and same_money(self.baseline, plan):
            before = self.baseline.figures.costs
            moves = {part: costs[part][MODE] - before[part][MODE] for part in COST_PARTS}
            noise = 1e-6 * total.values[MODE]
            parts = sorted(
                (p for p in moves if abs(moves[p]) > noise), key=lambda p: -abs(moves[p])
            )
            said = [
                f"{COST_PARTS[part][0].lower()} {'rises' if moves[part] > 0 else 'falls'} by "
                f"{money(abs(moves[part]), plan.settings)}"
                for part in parts[:2]
            ]
            return f"{capital('; '.join(said))}." if said else "No part of the cost changes."
        if not total.values[MODE]:
            return "The network costs nothing."
        most = max(COST_PARTS, key=lambda part: costs[part][MODE])
        share = percent(costs[most][MODE] / total.values[MODE])
        share = "all" if share == "100%" else share
        cost = total.value + per_period(plan.instance)
        return f"{COST_PARTS[most][0]} makes up {share} of the total cost of {cost}."

    def service(self) -> Chapter:
        shape = shapes.distance_shape(self.plan, self.baseline, self.names)
        keys = [key for key in self.figures if key.startswith(("mean", "greatest", "within"))]
        keys += [key for key in ("served_share", "unserved") if key in self.telling]
        return Chapter(
            "Service", self._service_message(shape), shape=shape, table=self._table(keys)
        )

    def _service_message(self, shape: shapes.Shares | None) -> str:
        if not len(self.plan.flows):
            return "Nothing is delivered."
        if shape is None:
            return "Demand is served where it arises."
        *before, now = shape.series
        at = next(k for k, share in enumerate(now.shares) if share >= _BULK * now.shares[-1])
        text = f"{now.texts[at]} of demand is within {reach(shape.limits[at], self.plan.instance)}"
        if not before:
            return f"{text}."
        if before[0].texts[at] == now.texts[at]:
            return f"{text}, as before."
        way = "up" if now.shares[at] > before[0].shares[at] else "down"
        return f"{text}, {way} from {before[0].texts[at]}."

    def risks(self) -> Chapter:
        message, *rest = risks(self.plan) or ["With nothing delivered, all demand is at risk."]
        if is_crisp(self.plan):
            return Chapter("Risks", message, bullets=rest)
        own = key_figures(self.plan)
        trouble = [one for one in own if one.key in ("unserved", "overload", "fullest")]
        goal = [] if self.plan.method == "today" else own[:1]
        rows = [
            self.figures["demand"],
            *goal,
            self.figures["total_cost"],
            *self.savings(),
            *trouble,
        ]
        table = by_case(self.plan, list({row.label: row for row in rows}.values()))
        return Chapter("Risks", message, bullets=rest, table=table)

    def savings(self) -> list[KeyFigure]:
        """In money and as a share, case by case, if the cases can be set side by side."""
        baseline = self.baseline
        if not baseline or not same_money(baseline, self.plan):
            return []
        if baseline.settings.crisp != self.plan.settings.crisp:
            return []
        saved, before = saving(baseline, self.plan), baseline.figures.total_cost
        label = "Extra cost" if saved.sign < 0 else "Saving"
        doubt = " on different data" if self.unlike else ""
        amounts = saved.amounts * (saved.sign or 1) + 0.0
        shares = tuple((amounts / np.where(before > 0, before, np.inf)).tolist())
        return [
            KeyFigure("saving", label + doubt, tuple(amounts.tolist()), "", saved.currency),
            KeyFigure("share", f"{label}{doubt}, in percent", shares, "", is_share=True),
        ]

    def _table(self, keys: Sequence[str]) -> Table:
        """The plan's three cases or, with a baseline, the most likely case of both."""
        figures = [self.figures[key] for key in keys]
        if not (self.pair and self.baseline):
            return by_case(self.plan, figures)
        before, rows = all_figures(self.baseline, self.plan.settings.service), []
        for now in figures:
            was = before.get(now.key)
            was = was if was and was.label == now.label else None
            cells = [self.pair.cell([was, now], index, MODE) for index in (0, 1)]
            if was and was.unit == now.unit:  # the unit is said once, in the label
                label, shown = titled(now.label, now.unit), [was.cell(MODE), now.cell(MODE)]
            else:
                label, shown = now.label, [replace(cell, remark="") for cell in cells]
            change, _, share = cells[1].remark.partition(", ")
            rows.append(
                [Cell(label), *shown, Cell(change, share, self.pair.change([was, now], 1, MODE))]
            )
        return Table(
            ["Most likely case" if not is_crisp(self.plan) else "", *self.names, "Change"], rows
        )
