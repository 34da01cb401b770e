"""The case for a plan: its cost, its service and its risks, against a baseline if it has one."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fuzzyloc.domain.plan import Plan
from fuzzyloc.fuzzy.triangular import MODE
from fuzzyloc.present.charts import shapes
from fuzzyloc.present.comparison import Comparison
from fuzzyloc.present.comparison.decision import baseline_words, less_served, unlike_data
from fuzzyloc.present.comparison.saving import same_money, saving
from fuzzyloc.present.report.outline import Chapter
from fuzzyloc.present.wording import risks
from fuzzyloc.present.wording.cells import Cell, Table, figure
from fuzzyloc.present.wording.figures import (
    COST_PARTS,
    LEFT_OUT,
    KeyFigure,
    all_figures,
    cost_parts,
    cover_figure,
    key_figures,
    length_figures,
    reaches,
    unpriced_part,
)
from fuzzyloc.present.wording.goals import has_money, is_about_service, is_fully_priced
from fuzzyloc.present.wording.listings import by_case, case_headings
from fuzzyloc.present.wording.phrases import (
    capital,
    limits,
    money,
    per_period,
    percent,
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
    return "Today" if pair.plans[first].is_today else "Baseline", "This plan"


class Findings:
    """`pair` holds the baseline and then the plan."""

    def __init__(self, plan: Plan, pair: Comparison | None) -> None:
        self.plan, self.pair = plan, pair
        self.baseline = pair.plans[pair.baseline] if pair else None
        self.names = _labels(pair) if pair else ("", "Plan")
        self.unlike = (
            unlike_data(self.baseline, pair.baseline, plan) if pair and self.baseline else ""
        )
        self.plans = list(pair.plans.values()) if pair else [plan]
        self.figures = all_figures(plan, self.plans)
        self.telling = {own.key for one in self.plans for own in key_figures(one)}

    def chapters(self) -> list[Chapter]:
        """What the goal is about comes first. Where nothing is money, cost has no chapter."""
        cost = [self.cost()] if any(map(has_money, self.plans)) else []
        if is_about_service(self.plan) or not is_fully_priced(self.plan):
            return [self.service(), *cost, self.risks()]
        return [*cost, self.service(), self.risks()]

    def cost(self) -> Chapter:
        shape = shapes.cost_shape(self.plan, self.baseline, self.names)
        warnings = [self.unlike]
        if self.pair and self.baseline:
            called = baseline_words(self.baseline, self.pair.baseline)
            warnings.append(less_served(self.baseline, called, self.plan))
        closes = any(one.figures.money["closing"].any() for one in self.plans)
        period = self.plan.instance.period or "period"
        return Chapter(
            "Cost",
            self._cost_message(),
            warnings=list(filter(None, warnings)),
            shape=shape,
            table=self._costs(),
            note=f"Closing costs are paid once, and counted in full in one {period}."
            if closes
            else "",
        )

    def _costs(self) -> Table:
        """In the chart's unit and with one number of decimals, so that each column adds up."""
        bridged = self.baseline is not None and same_money(self.baseline, self.plan)
        plans = self.plans if bridged else [self.plan]
        size, unit, text = shapes.cost_scale(*plans)
        parts = cost_parts(*plans)
        costs = [
            np.array([*map(one.figures.money.get, parts), one.figures.total_money]) / size
            for one in plans
        ]
        shown = [(name, cost[:, MODE]) for name, cost in zip(self.names, costs, strict=False)]
        if not bridged:
            shown = [
                (word, costs[0][:, corner]) for corner, word in case_headings(self.plan).items()
            ]
        headings = [titled(shapes.cost_title(self.plan), unit), *(name for name, _ in shown)]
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
        plan, costs, total = self.plan, self.plan.figures.money, self.figures["total_cost"]
        if self.baseline and same_money(self.baseline, plan):
            before = self.baseline.figures.money
            moves = {part: costs[part][MODE] - before[part][MODE] for part in COST_PARTS}
            noise = 1e-6 * total.values[MODE]
            parts = sorted(
                (p for p in moves if abs(moves[p]) > noise), key=lambda p: -abs(moves[p])
            )
            said = [
                f"{COST_PARTS[part][0].lower()} costs {'rise' if moves[part] > 0 else 'fall'} by "
                f"{money(abs(moves[part]), plan.settings)}"
                for part in parts[:2]
            ]
            return f"{capital('; '.join(said))}." if said else "No part of the cost changes."
        if not total.values[MODE]:
            return "The network costs nothing."
        most = max(COST_PARTS, key=lambda part: costs[part][MODE])
        share = percent(costs[most][MODE] / total.values[MODE])
        cost = total.value + per_period(plan.instance)
        if share == "100%":
            rest = "" if is_fully_priced(plan) else f", apart from {unpriced_part(plan)}"
            return f"There are only {COST_PARTS[most][0].lower()} costs{rest}: {cost}."
        whole = (
            f"total of {cost}" if is_fully_priced(plan) else f"{cost} without {unpriced_part(plan)}"
        )
        return f"{COST_PARTS[most][0]} costs make up {share} of the {whole}."

    def service(self) -> Chapter:
        shape = shapes.distance_shape(self.plan, self.baseline, self.names)
        keys = [key for key in self.figures if key.startswith("within")]
        keys += [one.key for one in length_figures(self.plan, *self.plans) if len(self.plan.flows)]
        partial = ("served_share", "unserved", "served_average", "served_greatest")
        keys += [key for key in partial if key in self.telling]
        left_out = any(one.figures.unserved.any() for one in self.plans)
        return Chapter(
            "Service",
            self._service_message(shape),
            shape=shape,
            table=self._table(keys),
            note=LEFT_OUT if left_out else "",
        )

    def _service_message(self, shape: shapes.Shares | None) -> str:
        """The share of demand within the plan's own limit, or else within a round distance."""
        if not len(self.plan.flows):
            return "Nothing is delivered."
        if shape is None:
            return "Demand is served where it arises."
        shares = shape.series[-1].shares
        bulk = next(k for k, share in enumerate(shares) if share >= _BULK * shares[-1])
        reach = next(iter(reaches(self.plan)), shape.reaches[bulk])
        now = cover_figure(self.plan, reach)
        assert now is not None  # the limit is the plan's own, so the plan can be measured by it
        within = f"of demand is within {limits(reach, self.plan.instance)}"
        was = cover_figure(self.baseline, reach) if self.baseline else None
        if was is None or was.label != now.label:
            return f"{now.value} {within}."
        (before, after), change = now.beside(was), now.values[MODE] - was.values[MODE]
        if before == after:
            return f"{after} {within}, {'as' if abs(change) <= 1e-6 else 'about as'} before."
        return f"{after} {within}, {'up' if change > 0 else 'down'} from {before}."

    def risks(self) -> Chapter:
        message, *rest = risks(self.plan) or ["With nothing delivered, all demand is at risk."]
        if is_crisp(self.plan):
            return Chapter("Risks", message, bullets=rest)
        own = key_figures(self.plan)
        trouble = [one for one in own if one.key in ("unserved", "overload", "fullest")]
        goal = [] if self.plan.is_today else own[:1]
        cost = [self.figures["total_cost"]] if has_money(self.plan) else []
        rows = [self.figures["demand"], *goal, *cost, *self.savings(), *trouble]
        table = by_case(self.plan, list({row.label: row for row in rows}.values()))
        return Chapter("Risks", message, bullets=rest, table=table)

    def savings(self) -> list[KeyFigure]:
        """In money and as a share, case by case, if the cases can be set side by side."""
        baseline = self.baseline
        if not baseline or not same_money(baseline, self.plan):
            return []
        if baseline.settings.crisp != self.plan.settings.crisp or not any(
            map(has_money, self.plans)
        ):
            return []
        saved, before = saving(baseline, self.plan), baseline.figures.total_money
        label = saved.label
        if label == "Saving" and (self.unlike or saved.comes_of_serving_less.any()):
            label = "Cost below the baseline's"
        doubt = " on different data" if self.unlike else ""
        doubt += "" if is_fully_priced(self.plan) else f", without {unpriced_part(self.plan)}"
        amounts = saved.amounts * (saved.sign or 1) + 0.0
        shares = tuple((amounts / np.where(before > 0, before, np.inf)).tolist())
        return [
            KeyFigure(
                "saving", label + doubt, tuple(amounts.tolist()), "", saved.currency, is_money=True
            ),
            KeyFigure("share", f"{label}{doubt}, in percent", shares, "", is_share=True),
        ]

    def _table(self, keys: Sequence[str]) -> Table:
        """The plan's three cases or, with a baseline, the most likely case of both."""
        figures = [self.figures[key] for key in keys]
        if not (self.pair and self.baseline):
            return by_case(self.plan, figures)
        before, rows = all_figures(self.baseline, self.plans), []
        for now in figures:
            was = before.get(now.key)
            was = was if was and was.label == now.label else None
            one_unit = was is None or was.unit == now.unit  # then it is said once, in the label
            old, new = self.pair.row([was, now], MODE, with_units=not one_unit)
            change, _, share = new.remark.partition(", ")
            label = Cell(titled(now.label, now.unit) if one_unit else now.label)
            difference = Cell(change, share, self.pair.change([was, now], 1, MODE))
            rows.append([label, old, replace(new, remark=""), difference])
        return Table(
            ["Most likely case" if not is_crisp(self.plan) else "", *self.names, "Change"], rows
        )
