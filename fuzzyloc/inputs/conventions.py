"""What other network-design tools mean by their columns and words.

Everything that is true of just one tool's files is here, so that the stages themselves speak only
of fields. To read another tool's export, add to this module. Synonyms that any spreadsheet might
use belong in `domain/vocabulary.py`.
"""

import math
import re
from collections.abc import Mapping, Set

import numpy as np

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.domain import vocabulary as words
from fuzzyloc.domain.vocabulary import core, has, tokens
from fuzzyloc.inputs.cells.grid import RawTable
from fuzzyloc.inputs.cells.table import MessageLog, SourceTable, quoted
from fuzzyloc.messages import Message, Option, Phrase

# Log-hub and spopt mark the sites that must be open with a yes under one of these words.
REQUIRED_FLAGS = words.words("fixed predefined preselected")
# Where "consider" leaves a site to the solver, as in anyLogistix and Cosmic Frog, these do not.
_STATUSES_BESIDE_CONSIDER = {"include": "required", "open": "required", "closed": "excluded"}
# ArcGIS's FacilityType: candidate, required, competitor and chosen.
_ARCGIS_TYPES = {"0": "candidate", "1": "required", "2": "excluded", "3": "candidate"}

_PERIODIC = re.compile(r"PeriodicDemand\w*\[(.*)\]")
_DISTRIBUTION = re.compile(r"(Normal|Uniform)\(([^,()]+),([^,()]+)\)")
_DAYS = {"week": 7, "month": 365 / 12, "quarter": 365 / 4, "year": 365}
_SHOPIFY_ORDER = re.compile(r"#\d+")


# The status of a site


def tool_statuses(table: SourceTable, header: str, held: Set[str]) -> dict[str, str]:
    """Return the status that each of another tool's own words stands for, or an empty dict.

    `held` is the set of words found in the status column.
    """
    # Cosmic Frog says what is open today in one column, and what must be in another.
    of_frog = table.has_any(("include", "existing")) and tokens(header) == ("facility", "status")
    if of_frog or including_means_requiring(header, held):
        return _STATUSES_BESIDE_CONSIDER
    return {}


def arcgis_statuses(header: str, held: Set[str]) -> dict[str, str]:
    """Return the status of each of ArcGIS's codes, if the column is its FacilityType."""
    is_type = tokens(header) == ("facility", "type") and held <= _ARCGIS_TYPES.keys()
    return _ARCGIS_TYPES if is_type else {}


def including_means_requiring(header: str, held: Set[str]) -> bool:
    """Return whether a status column follows anyLogistix, where "include" means "must be open"."""
    return "consider" in held or has(header, {"inclusion"})


def is_initial_state(header: str) -> bool:
    """Return whether the header is Cosmic Frog's for what is open today."""
    return core(header) == {"initial", "state"}


# The fixed costs of Cosmic Frog


def has_operating_cost_apart(setup_header: str) -> bool:
    """Return whether the header names a start-up cost, so an operating cost may be separate."""
    return has(setup_header, words.STARTUP)


def settle_fixed_costs(
    table: SourceTable, log: MessageLog, values: Mapping[str, Floats], open_today: Mask
) -> dict[str, Floats]:
    """Return the sites' amounts with Cosmic Frog's fixed costs turned into ours.

    It charges for starting only a site that is new, and for closing only one that exists.
    """
    columns, values = table.columns, dict(values)
    if header := columns.get("operating_cost"):
        starting = np.where(open_today, 0, values["setup_cost"])
        values["setup_cost"] = starting + values["operating_cost"]
        setup = (
            quoted(columns["setup_cost"])
            if "setup_cost" in columns
            else Phrase('"{option}"', option=Option("setup_cost"))
        )
        log.note(
            "fixed-cost-in-two-parts",
            "the fixed cost is {operating} plus, for a site that is not open today, {setup}.",
            operating=quoted(header),
            setup=setup,
        )
    of_frog = tokens(columns.get("closing_cost", "")) == ("fixed", "closing", "cost")
    if of_frog and "existing" in columns and values["closing_cost"][:, ~open_today].any():
        values["closing_cost"] = np.where(open_today, values["closing_cost"], 0)
        log.note(
            "closing-cost-of-existing-sites",
            "{header} counts only for sites that are open today.",
            header=quoted(columns["closing_cost"]),
        )
    return values


# The demand of anyLogistix: a quantity every so many days, each perhaps a distribution


def periodic_column(grid: RawTable) -> str | None:
    """Return the header of a demand in the form of anyLogistix, if there is one."""
    headers = (h for h in grid.columns if "demand" in h.lower())
    return next((h for h in headers if grid.mostly(h, _PERIODIC.fullmatch)), None)


def periodic_demand(grid: RawTable, log: MessageLog, header: str, period: str) -> Floats:
    """Return each row's mean demand in a period, NaN where it gives none."""
    texts = grid.texts(header)
    demand = np.array([_DAYS[period] * _daily_demand(text) for text in texts])
    log.row_errors(
        np.isnan(demand) & np.array([bool(text) for text in texts]),
        lambda row: Message.error(
            "no-periodic-demand",
            "{header} {cell} gives no quantity every so many days.",
            "Add a column called demand, with a number in each row.",
            header=header,
            cell=quoted(texts[row]),
        ),
    )
    log.caveat(
        "periodic-demand",
        "{header} gives a quantity every so many days. The demand is their mean a {period};",
        "give {option} for a range.",
        header=header,
        period=period,
        option=Option("demand_spread"),
    )
    return demand


def _daily_demand(text: str) -> float:
    """Return the mean quantity a day in one cell, or NaN."""
    found = _PERIODIC.fullmatch(text)
    parts = dict(part.partition("::")[::2] for part in found[1].split(";")) if found else {}
    days, quantity = (_mean(parts.get(name, "")) for name in ("period", "quantity"))
    return quantity / days if 0 < days < math.inf else math.nan


def _mean(text: str) -> float:
    """Return a number, or the mean of a normal or uniform distribution; else NaN.

    AnyLogic writes a normal's deviation before its mean, so the second number is the larger.
    """
    try:
        if (found := _DISTRIBUTION.fullmatch(text)) is None:
            return float(text)
        first, second = float(found[2]), float(found[3])
    except ValueError:
        return math.nan
    if first > second:
        return math.nan
    return second if found[1] == "Normal" else (first + second) / 2


# Order lines


def is_shopify_order(grid: RawTable, header: str) -> bool:
    """Return whether the column holds Shopify's order numbers, which it calls their names."""
    return header == "Name" and grid.mostly(header, _SHOPIFY_ORDER.fullmatch)
