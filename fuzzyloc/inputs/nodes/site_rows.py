"""The sites of a table, and which of the customers stand as sites when there is none."""

import numpy as np

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.domain.instance import Facilities, Sites
from fuzzyloc.errors import InputError
from fuzzyloc.fuzzy.triangular import MODE
from fuzzyloc.geography.distances import on_sphere
from fuzzyloc.inputs.cells.grid import as_text
from fuzzyloc.inputs.cells.table_report import quoted
from fuzzyloc.inputs.columns import vocabulary as words
from fuzzyloc.inputs.files import size_limits
from fuzzyloc.inputs.nodes.clustering import well_spread
from fuzzyloc.inputs.nodes.node_table import NodeTable
from fuzzyloc.inputs.nodes.sizes import first_rows


def sites_of(table: NodeTable, rows: Ints | None = None) -> tuple[Sites, Ints]:
    """The sites in the given rows or else in all, and the first row of each."""
    assert table.places is not None
    first, values = first_rows(table.choice), table.values
    rows = np.unique(first) if rows is None else rows
    labels = {field: _texts(table, field) for field in ("group", "size")}
    by_size = values["capacity"], values["setup_cost"], values["min_load"][MODE]
    several = np.flatnonzero(np.bincount(first)[first] > 1)
    sizes = Facilities(
        np.searchsorted(rows, first[several]),
        tuple(labels["size"][row] for row in several),
        *(numbers[..., several] for numbers in by_size),
    )
    by_capacity = np.lexsort((-values["capacity"][MODE], first))
    largest = by_capacity[np.searchsorted(first[by_capacity], rows)]
    ids, names, status, group = (
        tuple(texts[row] for row in rows)
        for texts in (table.places.ids, table.places.names, table.status, labels["group"])
    )
    capacity, setup_cost, min_load = (numbers[..., largest] for numbers in by_size)
    sites = Sites(
        *(ids, names, table.points[rows], capacity, setup_cost, status),
        handling_cost=values["handling_cost"][:, rows],
        closing_cost=values["closing_cost"][:, rows],
        min_load=min_load,
        group=group,
        size=tuple(labels["size"][row] for row in largest),
        sizes=sizes if len(sizes) else None,
        open_today=table.open_today[rows] | (np.array(status) == "required"),
    )
    return sites, rows


def settle_amounts(table: NodeTable) -> None:
    """What one amount of a site means for another."""
    report, columns, values = table.report, table.choice.columns, table.values
    today = table.open_today
    if header := columns.get("operating_cost"):
        values["setup_cost"] = values["setup_cost"] * ~today + values["operating_cost"]
        report.note(
            f"the fixed cost is {quoted(header)} plus, for a site that is not open today, "
            f"{quoted(columns.get('setup_cost', '--setup-cost'))}."
        )
    # Cosmic Frog charges it only for closing what exists.
    frog = words.tokens(columns.get("closing_cost", "")) == ("fixed", "closing", "cost")
    if frog and "existing" in columns and values["closing_cost"][:, ~today].any():
        values["closing_cost"] = values["closing_cost"] * today
        report.note(f"{quoted(columns['closing_cost'])} counts only for sites that are open today.")
    least, most = values["min_load"][MODE], values["capacity"][MODE]
    report.row_problems(
        (least > most) & (np.array(table.status) != "excluded"),
        lambda row: (
            f"{columns['min_load']} {as_text(least[row])} is above the capacity "
            f"{as_text(most[row])}, so the site could never open. Lower it, or exclude the site."
        ),
    )


def _texts(table: NodeTable, field: str) -> list[str]:
    header, grid = table.choice.columns.get(field), table.report.grid
    return grid.texts(header) if header else [""] * len(grid)


def shortlist(table: NodeTable, count: int, able: Mask, *, geographic: bool) -> Ints:
    """Some of the `able` rows, well spread by demand."""
    size_limits.require_pairs(len(table.points), count)
    if np.isnan(table.points).any():
        raise InputError(
            "--candidates needs a place for every customer. Give them, or a site table."
        )
    status = np.array(table.status)
    kept, barred = np.isin(status, ("required", "existing")) & able, (status == "excluded") | ~able
    vectors: Floats = on_sphere(table.points) if geographic else table.points
    chosen = well_spread(vectors, table.values["demand"][MODE], count, kept, barred)
    if not len(chosen):
        raise InputError("Every customer is excluded as a site. Make some of them candidates.")
    return chosen
