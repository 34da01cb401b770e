"""Adding a table's lines up to one row a customer."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.words import counted
from fuzzyloc.inputs.cells.footer import footer_rows
from fuzzyloc.inputs.cells.grid import Column, unique_headers
from fuzzyloc.inputs.cells.table_report import Report
from fuzzyloc.inputs.orders.grouping import (
    Groups,
    fill_from_orders,
    first_lines,
    group_lines,
    main_lines,
)
from fuzzyloc.inputs.orders.ledger import Ledger
from fuzzyloc.inputs.orders.line_columns import names_customers
from fuzzyloc.inputs.orders.line_layout import Layout
from fuzzyloc.inputs.orders.lines import Lines, read_lines
from fuzzyloc.inputs.orders.place_names import PlaceNames, place_names


@dataclass(frozen=True, eq=False)
class Orders:
    """What became of the lines. A customer is known by the number of its first line."""

    # The fields of the summed table that are settled, with "" for no column.
    columns: Mapping[str, str]
    # The order, date and product columns, and every header that has been used up.
    used: Mapping[str, str]
    read: tuple[str, ...]
    ledger: Ledger
    # What to call the customers as candidate sites; None if their own names will do.
    places: PlaceNames | None


def sum_orders(report: Report, layout: Layout, settings: Settings) -> Orders | None:
    """Replaces the report's grid by one row a customer, whose demand is the mean of a period.

    None for an ordinary table, which is left as it is; and if the report gains a problem.
    """
    body = Report(replace(report.grid, notes=()), report.kind)
    footer = footer_rows(body.grid, {**layout.columns, **{h: h for h in layout.wide}})
    left_out = f"left out as totals or remarks: {body.rows(footer)}."
    if footer.any():
        body.keep(~footer)
    fill_from_orders(body, layout)
    groups = group_lines(body, layout, settings)
    if groups and footer.any():
        body.note(left_out)
    body.problems += layout.problems if groups else []
    lines = read_lines(body, layout, settings) if groups and not body.problems else None
    orders = _summed(body, layout, groups, lines, settings) if groups and lines else None
    report.notes += body.notes
    report.caveats += body.caveats
    report.problems += body.problems
    if orders:
        report.grid = replace(body.grid, notes=report.grid.notes)
    return orders


def _summed(
    report: Report, layout: Layout, groups: Groups, lines: Lines, settings: Settings
) -> Orders:
    grid, found, periods = report.grid, layout.columns, lines.periods
    first = first_lines(groups.codes)
    amounts = [_by_period(groups.codes, lines, corner) for corner in lines.quantities]
    means = np.array([lines.means(matrix) for matrix in amounts])
    negative, means = means[len(means) // 2] < -1e-9, means.clip(0)
    likely = sparse.csr_array(sparse.diags_array(1.0 * ~negative) @ amounts[len(means) // 2])
    used = {field: found[field] for field in ("order", "product") if field in found}
    if periods and layout.when.headers:
        used["date"] = layout.when.headers[-1]
    read = [*used.values(), *layout.when.headers * bool(periods), *layout.wide, *lines.marked_by]
    if groups.by == "place":
        read += [header for header in groups.labels.values() if header not in layout.place]
    firsts, placed = grid.only(first).columns, grid.only(groups.placed[first]).columns
    cells = {
        header: (placed if header in layout.place else firsts)[header]
        for header in grid.columns
        if header not in read
    }

    def add(title: str, column: Column) -> str:
        cells[header := unique_headers([*grid.columns, *cells, title])[-1]] = column
        return header

    mean = means[len(means) // 2]
    title = f"{layout.wide[0]} to {layout.wide[-1]}" if layout.wide else "number of lines"
    columns = {"demand": found.get("demand") or add(title, mean)}
    cells[columns["demand"]] = mean
    for field, values in lines.ends.items():
        columns[field] = found[field]
        cells[found[field]] = _end(values, groups.codes, layout, lines, mean) * ~negative
    if (header := found.get("current_site")) and groups.by != "none":
        cells[header] = _main_site(report, header, groups, lines)
        columns["current_site"] = header
    report.grid = replace(grid, columns=cells, rows=grid.rows[first], labelled_rows=False)
    places = place_names(report.grid, found) if groups.by != "none" else None
    if groups.by == "place" and places:
        columns["id"] = columns["name"] = add("place", np.array(places.written(), object))
    elif groups.by == "customer":
        labels = list(groups.labels.values())
        columns |= {"id": labels[0], "name": labels[-1]}
        if not all(report.grid.texts(labels[0])):
            cells[labels[0]] = _with_unnamed(report, labels, places)
        if not (layout.of_orders or layout.when.is_date or any(map(names_customers, labels))):
            places = None
    if layout.of_orders and "sites.status" not in settings.column:
        columns["status"] = ""  # an order that is open or closed says nothing of a site there
    _note(report, layout, groups, mean, negative)
    given = bool(lines.ends) or settings.demand_spread is not None
    written = np.sort(means, axis=0) if len(means) == 3 else None
    ledger = Ledger(report.grid.rows, likely, periods, written, given)
    return Orders(columns, used, tuple(dict.fromkeys(read)), ledger, places)


def _by_period(codes: Ints, lines: Lines, quantities: Floats) -> sparse.csr_array:
    """Customer x period. It is sparse, since most order in few of the weeks."""
    kept, periods = lines.period_of >= 0, lines.periods
    where = np.broadcast_to(codes, kept.shape)[kept], lines.period_of[kept]
    shape = codes.max() + 1, len(periods.labels) if periods else 1
    sums = sparse.coo_array((quantities[kept], where), shape)
    # Adding up in a small table is quicker than sorting the lines.
    matrix = sparse.csr_array(sums.toarray() if shape[0] * shape[1] < kept.size else sums)
    return matrix * (periods.scale if periods else 1)


def _end(values: Floats, codes: Ints, layout: Layout, lines: Lines, mean: Floats) -> Floats:
    """A low or high column. Beside a column for each period, it is one period's already."""
    if layout.wide:
        return np.asarray(np.bincount(codes, values), float)
    sums = lines.means(_by_period(codes, lines, values[np.newaxis])).clip(0)
    return np.where(np.isclose(sums, mean, rtol=1e-12, atol=0), mean, sums)


def _main_site(report: Report, header: str, groups: Groups, lines: Lines) -> Column:
    chosen, mixed = main_lines(report.grid, header, groups.codes, lines.quantities.sum(axis=(0, 1)))
    if mixed:
        report.caveat(
            f"{header} names several sites for {counted(mixed, groups.by)}. "
            "The one that shipped most is taken."
        )
    return report.grid.only(chosen).columns[header]


def _with_unnamed(report: Report, labels: list[str], places: PlaceNames | None) -> Column:
    """Lines with no customer's id go by the name, or else by the place."""
    ids, names = (report.grid.texts(header) for header in (labels[0], labels[-1]))
    where = places.written() if places else [""] * len(ids)
    if not all(map(any, zip(ids, names, strict=True))) and places:
        report.note("the lines that name no customer are kept, and added up by place.")
    return np.array([a or b or c for a, b, c in zip(ids, names, where, strict=True)], object)


def _note(report: Report, layout: Layout, groups: Groups, mean: Floats, negative: Mask) -> None:
    size, told = len(report.grid), []
    if layout.wide:
        told.append(
            f"the {len(layout.wide)} columns {layout.wide[0]} to {layout.wide[-1]} are demand."
        )
    if groups.by != "none":
        other = "place" if groups.by == "customer" else "customer"
        each = "customer and place" if groups.by == "customer" and layout.place else groups.by
        ways = [other] * bool(layout.place and groups.labels) + ["none"]
        told.append(
            f"{counted(len(groups.codes), 'line')} summed to {counted(size, 'row')}, one for each "
            f"{each}. {' or '.join(f'--sum-by {way}' for way in ways)} changes that."
        )
    if negative.any():
        told.append(f"more came back than was ordered in {report.rows(negative)}: no demand.")
    if (idle := (mean == 0) & ~negative).any():
        told.append(f"nothing is ordered, in the periods that count, in {report.rows(idle, 3)}.")
    report.notes[:0] = [f"{report.grid.name}: {text}" for text in told]
