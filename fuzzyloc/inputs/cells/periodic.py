"""The demand of anyLogistix: a quantity every so many days, each perhaps a distribution."""

import math
import re

import numpy as np

from fuzzyloc.inputs.cells.grid import RawTable
from fuzzyloc.inputs.cells.table_report import Report, quoted

_PERIODIC = re.compile(r"PeriodicDemand\w*\[(.*)\]")
_DISTRIBUTION = re.compile(r"(Normal|Uniform)\(([^,()]+),([^,()]+)\)")
_DAYS = {"week": 7, "month": 365 / 12, "quarter": 365 / 4, "year": 365}


def periodic_column(grid: RawTable) -> str | None:
    headers = (h for h in grid.columns if "demand" in h.lower())
    return next((h for h in headers if grid.mostly(h, _PERIODIC.fullmatch)), None)


def periodic_demand(report: Report, header: str, period: str) -> np.ndarray:
    texts = report.grid.texts(header)
    demand = np.array([_DAYS[period] * _daily(text) for text in texts])
    report.row_problems(
        np.isnan(demand) & np.array([bool(text) for text in texts]),
        lambda row: (
            f"{header} {quoted(texts[row])} gives no quantity every so many days. Add a column "
            "called demand, with a number in each row."
        ),
    )
    report.caveat(
        f"{header} gives a quantity every so many days. The demand is their mean a {period}; "
        "give --demand-spread for a range."
    )
    return demand


def _daily(text: str) -> float:
    found = _PERIODIC.fullmatch(text)
    parts = dict(part.partition("::")[::2] for part in found[1].split(";")) if found else {}
    days, quantity = (_mean(parts.get(name, "")) for name in ("period", "quantity"))
    return quantity / days if 0 < days < math.inf else math.nan


def _mean(text: str) -> float:
    """AnyLogic writes a normal's deviation before its mean, so the second number is the larger."""
    try:
        if (found := _DISTRIBUTION.fullmatch(text)) is None:
            return float(text)
        first, second = float(found[2]), float(found[3])
    except ValueError:
        return math.nan
    if first > second:
        return math.nan
    return second if found[1] == "Normal" else (first + second) / 2
