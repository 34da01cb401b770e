"""One list of all the places, with a column that says which are customers and which are sites."""

import numpy as np

from fuzzyloc.arrays import Mask
from fuzzyloc.domain.fields import TableName
from fuzzyloc.inputs.cells.grid import not_given
from fuzzyloc.inputs.cells.numbers import number
from fuzzyloc.inputs.columns import vocabulary as words
from fuzzyloc.inputs.columns.chosen import core
from fuzzyloc.inputs.sheets.contents import Contents

_TYPE = words.words("type kind role category tipo typ art rol")
_AROUND = words.words("location node point place site facility")
_SERVED = words.words("store shop retailer dealer market")
_SUPPLY = words.SITE | words.CENTRE


def rows_by_table(found: Contents) -> tuple[str, dict[TableName, Mask]] | None:
    """The column, and the rows of each table. None for a plain table of customers."""
    grid = found.grid
    for header in grid.columns:
        if not core(header) & _TYPE or not core(header) <= _TYPE | _AROUND:
            continue
        if not all(_kind(text, shops=True) for text in grid.sample(header)):
            continue
        codes, texts = grid.distinct(header)
        demand = found.columns("customers").get("demand")
        kinds = np.array([_kind(text, shops=demand is not None) for text in texts[:20]])
        if len(texts) > 20 or "" in kinds or "customers" not in kinds or len(set(kinds)) < 2:
            continue
        if "sites" not in kinds:  # plants that serve the customers themselves
            kinds[kinds == "sources"] = "sites"
        tables: tuple[TableName, ...] = ("customers", "sites", "sources")
        rows = {kind: kinds[codes] == kind for kind in tables if kind in kinds}
        # A warehouse that has a demand is somebody else's, and a customer.
        cells = grid.only(~rows["customers"]).texts(demand) if demand else []
        if all(not_given(text) or number(text, ".") == 0 for text in cells):
            return header, rows
    return None


def _kind(text: str, *, shops: bool) -> str:
    found = set(words.tokens(text))
    if found & (words.CUSTOMER | words.DEMAND) or (shops and found & _SERVED):
        return "customers"
    return "sources" if found & words.SOURCE else "sites" if found & _SUPPLY else ""
