"""Results as the terminal shows them: a plan's decision, figures, sites and proof, and analyses.

The sentences and figures come from `present`. This only lays them out, and adds advice on flags.
"""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.cli import terminal
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.settings import Settings
from fuzzyloc.fuzzy.triangular import CORNER_WORDS, MODE
from fuzzyloc.messages import flag
from fuzzyloc.present import wording
from fuzzyloc.present.comparison import Comparison, first_lines
from fuzzyloc.present.wording.assumptions import goal_statement, rate_statement, today_statement
from fuzzyloc.present.wording.goals import is_crisp, mixes_distance_with_money
from fuzzyloc.present.wording.phrases import one_format, with_unit
from fuzzyloc.present.wording.sites import busiest_first

if TYPE_CHECKING:
    from fuzzyloc.analysis import StressTest, TradeOff

_MOST_ROWS = 20  # of the open sites, of those that close, and of the sources
# For each header, the function that gives a row's text from the index of its site or source.
_Columns = dict[str, Callable[[int], str]]


def print_plan(plan: Plan, beside_today: Comparison | None, others: Iterable[Plan]) -> None:
    """Print all that `fuzzyloc solve` says of a plan.

    Args:
        plan: A plan that was found.
        beside_today: Its comparison with today's network, if that is known.
        others: The alternatives that show what its goal gives up.
    """
    warned = print_verdict(plan, beside_today)
    terminal.warn(
        f"{wording.gives_up(plan, other)} "
        f"To see it, add {_flags_to_add(plan.settings, other.settings)}."
        for other in others
    )
    terminal.say()
    _print_figures(plan)
    _print_sites(plan, beside_today.baseline_for(plan) if beside_today else None)
    _print_sources(plan)
    if beside_today:
        _print_today(beside_today)
    _print_premises(plan)
    for line in (wording.proof(plan), wording.caveat(plan)):
        if line and line not in warned:
            terminal.say(line)
    if not plan.is_today:
        how = f"Solver: {plan.solver}. Method: {plan.method}. Time: {plan.seconds:.1f} s."
        terminal.say(how, style="dim")


def print_verdict(plan: Plan, comparison: Comparison | None) -> tuple[str, ...]:
    """Print the decision and its warnings. Return the warnings, which need not be said again."""
    said = first_lines(plan, comparison)
    terminal.say(said.headline, style="bold")
    for line in said.lines:
        terminal.say(line)
    terminal.warn(said.warnings)
    return said.warnings


def print_analysis(result: "TradeOff | StressTest") -> None:
    """Print each section of an analysis: its title, its text and its table."""
    from fuzzyloc.present.analysis import sections

    for index, section in enumerate(sections(result)):
        if index:
            terminal.say()
        terminal.say(section.title, style="bold")
        for paragraph in filter(None, (*section.paragraphs, section.advice)):
            terminal.say(paragraph)
        if table := section.cells:
            # A trade-off's second column names sites.
            second_is_text = all(row[1].value is None for row in table.rows)
            rows = [list(map(str, row)) for row in table.rows]
            terminal.say()
            terminal.table(table.headings, rows, text_columns=2 if second_is_text else 1)


def _flags_to_add(ours: Settings, theirs: Settings) -> str:
    """Return the flags that turn our goal into theirs. An order that is typed replaces a rank."""
    changed: dict[str, str] = {}
    if theirs.objective != ours.objective:
        changed["objective"] = theirs.objective
    if theirs.setup_weight != ours.setup_weight:
        changed["setup_weight"] = f"{theirs.setup_weight:g}"
    if (theirs.order, theirs.rank) != (ours.order, ours.rank):
        changed |= {"rank": theirs.rank} if theirs.rank else {"order": ",".join(theirs.order)}
    return " ".join(f"{flag(name)} {value}" for name, value in changed.items())


def _print_premises(plan: Plan) -> None:
    """Print the goal and the rate: the defaults that most change the advice, and go unnoticed."""
    given = plan.settings.given()
    if not plan.is_today:
        other = "" if "objective" in given else " --objective chooses another."
        terminal.say(goal_statement(plan) + other)
    if not plan.instance.lanes_are_costs and not mixes_distance_with_money(plan):
        terminal.say(rate_statement(plan) + ("" if "rate" in given else " --rate sets it."))


def _print_figures(plan: Plan) -> None:
    """Print the key figures, in one column or in one for each case."""
    figures = wording.key_figures(plan)
    if is_crisp(plan):
        terminal.table(("Figure", "Value"), [(figure.label, figure.value) for figure in figures])
    else:
        headers = ("Figure", *(word.capitalize() for word in CORNER_WORDS))
        rows = [
            (figure.label, *(with_unit(cell.text, figure.unit) for cell in figure.cells))
            for figure in figures
        ]
        terminal.table(headers, rows)
    terminal.say()


def _print_sites(plan: Plan, baseline: Plan | None) -> None:
    """Print the open sites, the busiest first, and then those that close."""
    sites, figures = plan.instance.sites, plan.figures
    moves, customers = wording.site_moves(plan, baseline), figures.customers
    changing = not np.isin(moves, ("open", "")).all()
    words: _Columns = {"Site" if changing else "Open site": sites.label}
    if changing:
        words["Change"] = lambda site: str(moves[site])
    if plan.sizes:
        words["Size"] = lambda site: sites.size[site]
    shown = busiest_first(plan)
    numbers: _Columns = {"Customers": lambda site: f"{customers[site]:,}"}
    numbers |= _load_columns(plan, "Load", figures.load, sites.capacity, shown)
    rows = [[cell(site) for cell in (words | numbers).values()] for site in shown]
    blank = [""] * (len(words) + len(numbers) - 2)
    closing = [[sites.label(site), "closes", *blank] for site in np.flatnonzero(moves == "closes")]
    _print_rows(words, numbers, rows, closing)


def _print_sources(plan: Plan) -> None:
    """Print what each source supplies, the largest first."""
    sources = plan.instance.sources
    if sources:
        shown = np.argsort(-plan.figures.supplied[MODE], kind="stable").tolist()
        words: _Columns = {"Source": sources.label}
        numbers = _load_columns(plan, "Supply", plan.figures.supplied, sources.capacity, shown)
        rows = [[cell(source) for cell in (words | numbers).values()] for source in shown]
        _print_rows(words, numbers, rows)


def _load_columns(
    plan: Plan, label: str, load: Floats, capacity: Floats, shown: list[int]
) -> _Columns:
    """Return the columns for a site's or source's load in each case, and its capacity used.

    `load` and `capacity` are corner x place, and `shown` holds the places of the rows.
    """
    write = one_format(load[:, shown].ravel().tolist())

    def case(corner: int) -> Callable[[int], str]:
        return lambda place: write(load[corner, place])

    def used(place: int) -> str:
        limit = capacity[MODE, place]
        return wording.percent(load[MODE, place] / limit) if 0 < limit < np.inf else ""

    headers = [label] if is_crisp(plan) else [f"{label}: {CORNER_WORDS[0]}", *CORNER_WORDS[1:]]
    columns = {header: case(corner) for corner, header in enumerate(headers)}
    return columns | ({"Capacity used": used} if any(map(used, shown)) else {})


def _print_rows(words: _Columns, numbers: _Columns, *groups: list[list[str]]) -> None:
    """Print a table of the first rows of each group, and how many more there are."""
    if not any(groups):
        return
    rows = [row for group in groups for row in group[:_MOST_ROWS]]
    terminal.table([*words, *numbers], rows, text_columns=len(words))
    if more := sum(map(len, groups)) - len(rows):
        terminal.say(f"and {more:,} more. --out plan.xlsx lists them all.")
    terminal.say()


def _print_today(comparison: Comparison) -> None:
    """Print how today's network was measured, and its figures beside the plan's."""
    terminal.say("Beside today's network", style="bold")
    today = comparison.plans[comparison.baseline]
    terminal.say(f"Today: {wording.summary(today)}")
    terminal.say(today_statement(today))
    terminal.say()
    table = comparison.table()
    terminal.table(("Figure", *map(str, table.columns)), table.reset_index().to_numpy().tolist())
    terminal.say()
