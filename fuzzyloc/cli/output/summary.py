"""A plan as the terminal shows it: the advice, a few figures, the open sites and the proof."""

from collections.abc import Sequence

import numpy as np

from fuzzyloc.cli.output import terminal
from fuzzyloc.domain.plan import Plan
from fuzzyloc.fuzzy.triangular import CORNER_WORDS, MODE
from fuzzyloc.present import wording
from fuzzyloc.present.comparison import Comparison
from fuzzyloc.present.wording.assumptions import goal_statement, rate_statement
from fuzzyloc.present.wording.sentences import busiest_first, is_crisp

_MOST_SITES = 20


def print_plan(plan: Plan, beside_today: Comparison | None) -> None:
    terminal.say(wording.headline(plan), style="bold")
    terminal.say(wording.summary(plan))
    terminal.say()
    _print_figures(plan)
    terminal.say()
    if plan.open:
        _print_sites(plan)
        terminal.say()
    if beside_today:
        _print_today(beside_today)
        terminal.say()
    _print_premises(plan)
    terminal.say(wording.proof(plan))
    if caveat := wording.caveat(plan):
        terminal.say(caveat)
    if plan.method != "today":
        how = f"Solver: {plan.solver}. Method: {plan.method}. Time: {plan.seconds:.1f} s."
        terminal.say(how, style="dim")


def _print_premises(plan: Plan) -> None:
    """The two defaults that most change the advice, and that are easily never chosen."""
    given = plan.settings.given()
    if plan.method != "today":
        other = "" if "objective" in given else " --objective chooses another."
        terminal.say(goal_statement(plan) + other)
    if plan.instance.distance_unit:
        terminal.say(rate_statement(plan) + ("" if "rate" in given else " --rate sets it."))


def _print_figures(plan: Plan) -> None:
    figures = wording.key_figures(plan)
    if is_crisp(plan):
        terminal.table(("Figure", "Value"), [(figure.label, figure.value) for figure in figures])
    else:
        headers = ("Figure", *(word.capitalize() for word in CORNER_WORDS))
        terminal.table(headers, [(figure.label, *figure.cells) for figure in figures])


def _print_sites(plan: Plan) -> None:
    sites, figures, crisp = plan.instance.sites, plan.figures, is_crisp(plan)
    chosen = busiest_first(plan)
    capacity = sites.capacity[MODE]
    limited = np.isfinite(capacity[chosen]).any()

    def cells(site: int) -> Sequence[str]:
        load = [wording.number(amount) for amount in figures.load[:, site]]
        use = [wording.percent(figures.use[MODE, site]) if np.isfinite(capacity[site]) else ""]
        served = np.count_nonzero(plan.flows.site == site)
        return [sites.label(site), f"{served:,}", *load[: 1 if crisp else 3], *use[: int(limited)]]

    loads = ["Load"] if crisp else [f"Load: {CORNER_WORDS[0]}", *CORNER_WORDS[1:]]
    headers = ["Open site", "Customers", *loads, *(["Capacity used"] if limited else [])]
    terminal.table(headers, map(cells, chosen[:_MOST_SITES]))
    if len(chosen) > _MOST_SITES:
        terminal.say(f"and {len(chosen) - _MOST_SITES:,} more. --out plan.xlsx lists them all.")


def _print_today(comparison: Comparison) -> None:
    terminal.say("Beside today's network", style="bold")
    terminal.say(f"Today: {wording.summary(comparison.plans[comparison.baseline])}")
    terminal.say(comparison.changes(comparison.others[0]).sentence)
    terminal.say()
    table = comparison.table()
    terminal.table(("Figure", *map(str, table.columns)), table.reset_index().to_numpy().tolist())
