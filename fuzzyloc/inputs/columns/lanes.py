"""The columns of a table with a lane in each row: its two ends, its cost, distance and time."""

import re
from collections.abc import Callable, Iterable, Mapping
from functools import partial

from fuzzyloc.domain.settings import Settings
from fuzzyloc.inputs.cells.grid import RawTable
from fuzzyloc.inputs.cells.table_report import Report
from fuzzyloc.inputs.columns import vocabulary as words
from fuzzyloc.inputs.columns.amounts import find_amount, is_amount
from fuzzyloc.inputs.columns.chosen import Choice, core, has
from fuzzyloc.inputs.columns.meanings import rank
from fuzzyloc.inputs.columns.status_words import find_include

# Where the goods go, and where they come from.
ENDS = {"costs": ("customer", "site"), "inbound_costs": ("site", "source")}
MEASURES = ("cost", "distance", "time")
_NOUNS = {
    "customer": words.CUSTOMER | words.DEMAND,
    "site": words.SITE | words.CENTRE,
    "source": words.SOURCE,
}
_TITLES = {"cost": words.COST, "distance": words.LENGTH, "time": words.TIME}
_UNITS = {"km": words.words("km kms kilometres kilometers"), "mi": words.words("mi miles mileage")}
# How many of some texts name a row of the table at one end.
Share = Callable[[Iterable[str]], float]


def called(kind: str, end: str, header: str) -> int:
    """0 if the header is just that end's name, 1 if it has it, 2 for from or to, and else 3."""
    to, origin = ENDS[kind]
    nouns = _NOUNS[end] - (words.SOURCE if (kind, end) == ("inbound_costs", to) else frozenset())
    plain = core(header) - words.ID - words.NAME
    if plain and plain <= nouns - words.DEMAND:
        return 0
    if has(header, nouns):
        return 1
    return 2 if has(header, words.ORIGIN if end == origin else words.DESTINATION) else 3


def titled_measure(grid: RawTable, *texts: str) -> tuple[str, str] | None:
    """What the texts, or else the name of the sheet or file, say that its one number is."""
    titles = (*texts, grid.name.rpartition("[")[2].removesuffix("]"))
    return next(((m, text) for text in titles for m in _TITLES if has(text, _TITLES[m])), None)


def lane_columns(
    report: Report, settings: Settings, shares: Mapping[str, Share] | None = None
) -> Choice:
    """With `shares`, the ids under a header outweigh its name."""
    choice = Choice(report, settings.column)
    grid = report.grid
    choice.barred |= _second_table(choice) | _other_unit(choice, settings.distance_unit)

    def fit(end: str, header: str) -> tuple[int, ...] | None:
        if has(header, words.COST | words.DISTANCE | words.LAT | words.LON):
            return None
        name = called(report.kind, end, header)
        if name == 0:
            return 0, has(header, words.NAME), 0
        share = shares[end](grid.sample(header)) if shares else 0.0
        if share > 0.5:
            # The ids 1, 2, 3 are in both tables, and From says which is meant.
            other = min(called(report.kind, e, header) for e in ENDS[report.kind] if e != end)
            return 1, other < name, -round(10 * share), name, has(header, words.NAME)
        named = name < 3 and (core(header) - words.DEMAND or has(header, words.ID))
        return (2, 0, name, has(header, words.NAME)) if named else None

    for measure in MEASURES:
        find_amount(choice, measure)
    for end in ENDS[report.kind]:
        choice.take(end, choice.best(end, partial(fit, end)))
    find_include(choice)
    others = [header for header in choice.free() if grid.mostly(header, is_amount)]
    if len(choice.columns) == 2 and choice.columns.keys().isdisjoint(MEASURES) and len(others) == 1:
        choice.take((titled_measure(grid) or ("cost",))[0], others)
    return choice


def _second_table(choice: Choice) -> set[str]:
    """Another table to the right of this one shows by repeating its headers."""
    headers = list(choice.grid.columns)
    for at, header in enumerate(headers[3:], 3):
        again = re.fullmatch(r"(.*) \(2\)", header)
        if again and again[1] in headers[:at] and has(again[1], _NOUNS["customer"] | words.SITE):
            return set(headers[at:])
    return set()


def _other_unit(choice: Choice, unit: str) -> set[str]:
    """Of a distance in both kilometres and miles, the unwanted one; and a cost for each of them."""
    lengths = [h for h in choice.grid.columns if rank("distance", h) is not None]
    per = [h for h in choice.grid.columns if has(h, {"per"}) or "/" in h] if lengths else []
    rates = {header for header in per if has(header, words.COST, words.LENGTH | {"mile"})}
    if not any(has(header, _UNITS[unit]) for header in lengths):
        return rates
    return rates | {h for h in lengths if has(h, _UNITS["mi" if unit == "km" else "km"])}
