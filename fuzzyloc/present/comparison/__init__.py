"""Scenarios beside a baseline. Their tables may differ, so places are matched by id."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.words import counted
from fuzzyloc.errors import InputError
from fuzzyloc.fuzzy.triangular import HIGH, MODE
from fuzzyloc.present.wording.figures import KeyFigure, all_figures, key_figures
from fuzzyloc.present.wording.goals import OBJECTIVES
from fuzzyloc.present.wording.phrases import listing, names, number, percent
from fuzzyloc.present.wording.sentences import is_crisp, is_efficient

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Changes:
    """The ids of sites, and of the customers whose main site changes."""

    opened: tuple[str, ...]
    closed: tuple[str, ...]
    kept: tuple[str, ...]
    moved: tuple[str, ...]
    sentence: str


def main_sites(plan: Plan) -> dict[str, str | None]:
    sites, main = plan.instance.sites.ids, plan.figures.main_site.tolist()
    served_by = (sites[site] if site >= 0 else None for site in main)
    return dict(zip(plan.instance.customers.ids, served_by, strict=True))


def changes(baseline: Plan, plan: Plan) -> Changes:
    if not (baseline.found and plan.found):
        which = "The baseline" if plan.found else "This scenario"
        return Changes((), (), (), (), f"{which} has no plan, so there is nothing to compare.")
    was, now = set(baseline.open), set(plan.open)
    opened = tuple(site for site in plan.open if site not in was)
    closed = tuple(site for site in baseline.open if site not in now)
    kept = tuple(site for site in plan.open if site in was)
    before = main_sites(baseline)
    moved = tuple(i for i, site in main_sites(plan).items() if before.get(i, site) != site)
    parts = [
        f"{verb} {_called(ids, owner)}"
        for verb, ids, owner in (("opens", opened, plan), ("closes", closed, baseline))
        if ids
    ]
    sites = "The same sites are open."
    if parts:
        sites = f"It {'; it '.join(parts)}; it keeps {counted(len(kept), 'site')}."
    who = counted(len(moved), "customer") if moved else "No customer"
    movers = f"{who} {'change' if len(moved) > 1 else 'changes'} main site."
    return Changes(opened, closed, kept, moved, f"{sites} {movers}")


def _called(ids: tuple[str, ...], plan: Plan) -> str:
    sites = plan.instance.sites
    called = dict(zip(sites.ids, names(sites), strict=True))
    return listing([called[site] for site in ids])


@dataclass(frozen=True, eq=False)
class Comparison:
    """`plans` has the baseline first."""

    plans: Mapping[str, Plan]
    baseline: str

    @property
    def others(self) -> list[str]:
        return [name for name in self.plans if name != self.baseline]

    def changes(self, name: str) -> Changes:
        return changes(self.plans[self.baseline], self.plans[name])

    def table(self) -> pd.DataFrame:
        """Text: a row for each figure, a column for each scenario, differences in brackets."""
        import pandas as pd

        rows = {
            label: [f"{value} ({change})" if change else value for value, change in cells]
            for label, cells in self.rows()
        }
        table = pd.DataFrame.from_dict(rows, orient="index", columns=list(self.plans))
        return table.rename_axis("Figure")

    def rows(self) -> Iterator[tuple[str, list[tuple[str, str]]]]:
        """Each figure's label and, for each scenario, its most likely value and its difference."""
        plans = list(self.plans.values())
        yield "Result", [(_standing(plan), "") for plan in plans]
        goals = [OBJECTIVES[plan.settings.objective].title for plan in plans]
        if len(set(goals)) > 1:
            yield "Goal", [(goal, "") for goal in goals]
        figures = [_figures(plan) for plan in plans]
        wanted = {"Sites open", *(figure.label for plan in plans for figure in key_figures(plan))}
        uncertain = not all(map(is_crisp, plans))
        for label in dict.fromkeys(label for own in figures for label in own if label in wanted):
            row = [own.get(label) for own in figures]
            yield label, _cells(row, MODE)
            if uncertain and label in ("Total cost", "Unserved demand", "Load above capacity"):
                yield f"{label}, high case", _cells(row, HIGH)
        if plans[0].found:
            found = [self.changes(name) if self.plans[name].found else None for name in self.others]
            for label, part in (
                ("Sites opened", "opened"),
                ("Sites closed", "closed"),
                ("Customers who move", "moved"),
            ):
                counts = [f"{len(getattr(one, part)):,}" if one else "" for one in found]
                yield label, [(text, "") for text in ("", *counts)]


def compare(plans: Mapping[str, Plan], baseline: str | None = None) -> Comparison:
    """Compare named plans with one of them, by default the first."""
    baseline = next(iter(plans), "") if baseline is None else baseline
    if baseline not in plans:
        raise InputError(f"The baseline {baseline!r} is none of the scenarios {list(plans)}.")
    return Comparison({baseline: plans[baseline], **plans}, baseline)


def _standing(plan: Plan) -> str:
    if not plan.found:
        return "No plan"
    if plan.method == "today":
        return "As run today"
    if plan.status != "optimal":
        return "Not proved"
    return "Proved efficient" if is_efficient(plan) else "Proved best"


def _figures(plan: Plan) -> dict[str, KeyFigure]:
    if not plan.found:
        return {}
    sites, *rest = all_figures(plan).values()
    return {figure.label: figure for figure in (sites, key_figures(plan)[0], *rest)}


def _cells(row: list[KeyFigure | None], corner: int) -> list[tuple[str, str]]:
    return [
        (figure.text(figure.values[corner]), _difference(row[0], figure, corner) if index else "")
        if figure
        else ("", "")
        for index, figure in enumerate(row)
    ]


def _difference(base: KeyFigure | None, figure: KeyFigure, corner: int) -> str:
    if base is None or base.unit != figure.unit:
        return ""
    before = base.values[corner]
    change = figure.values[corner] - before
    if abs(change) <= 1e-6 * abs(before):
        return "same"
    sign = "+" if change > 0 else "-"
    if figure.is_share:
        return f"{sign}{percent(abs(change)).removesuffix('%')} points"
    if figure.label == "Sites open" or not before or abs(change / before) < 5e-4:
        return f"{sign}{number(abs(change))}"
    return f"{sign}{number(abs(change))}, {sign}{percent(abs(change / before))}"
