"""A table with its columns chosen, and without the rows that are none of its things."""

from collections import Counter
from collections.abc import Sequence
from itertools import compress

import numpy as np

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.domain.fields import COLUMNS, PLACE_FIELDS, case_columns
from fuzzyloc.domain.instance import History, Places
from fuzzyloc.domain.settings import Settings
from fuzzyloc.inputs.cells.amount_cells import Amounts, read_amounts
from fuzzyloc.inputs.cells.case_rows import gather_cases
from fuzzyloc.inputs.cells.footer import footer_rows
from fuzzyloc.inputs.cells.numbers import Numbers
from fuzzyloc.inputs.cells.periodic import periodic_column, periodic_demand
from fuzzyloc.inputs.cells.table_report import Report, listed, quoted
from fuzzyloc.inputs.columns.chosen import Choice
from fuzzyloc.inputs.columns.nodes import find_columns
from fuzzyloc.inputs.columns.status_words import leave_out_excluded
from fuzzyloc.inputs.nodes.joins.keys import Keys
from fuzzyloc.inputs.orders import find_layout, sum_orders


class Rows:
    def __init__(
        self,
        report: Report,
        settings: Settings,
        *,
        as_sites: bool = False,
        by_volume: bool = False,
        demand_elsewhere: bool = False,
    ) -> None:
        self.report, self.settings = report, settings
        self.given = report.grid
        # The id cells of the rows that are kept; the id and name of those left out.
        self.written_ids: list[str] = []
        self.dropped: list[tuple[str, str]] = []
        self.period: str = settings.period or ""
        self.history: History | None = None
        states_demand = "demand" in COLUMNS[report.kind] and not demand_elsewhere
        if states_demand:
            gather_cases(report)
        periodic = periodic_column(report.grid) if states_demand else None
        layout = find_layout(report, settings) if states_demand and not periodic else None
        self.orders = sum_orders(report, layout, settings) if layout else None
        # Whether the rows are customers' orders, added up or not.
        self.of_buyers = bool(layout and layout.of_buyers(summed=self.orders is not None))
        settled = dict.fromkeys(case_columns("demand"), "") if demand_elsewhere else {}
        if self.orders:
            settled = {"order": "", "date": "", "product": "", **self.orders.columns}
            report.mark_read(self.orders.read)
        faulty, notes = bool(report.problems), list(report.notes)

        def choose() -> Choice:
            choice = Choice(report, settings.column, "sites" if as_sites else None, settled)
            choice.by_volume = by_volume
            if not faulty:
                find_columns(choice, settings.crs, as_sites=as_sites)
            return choice

        self.choice = choice = choose()
        if faulty:  # order lines, of which there may be a million
            self.report.columns = _columns_of_sample(report, settings)
            return
        if not self.orders and (footer := footer_rows(report.grid, choice.columns)).any():
            report.notes, report.problems = notes, []
            report.note(f"left out as totals or remarks: {report.rows(footer)}.")
            report.keep(~footer)
            self.choice = choice = choose()  # a total of 2 made a column of 0 and 1 look like none
        if periodic and "demand" not in {*choice.columns, *choice.named}:
            choice.take("demand", [periodic])
        if report.kind != "sites" and "include" in choice.columns:
            labels = list(zip(*self.labels(), strict=True))
            self.dropped += compress(labels, ~leave_out_excluded(choice))
        if not len(report.grid):
            report.problem(
                f"there are no rows under the header. Give a row for each of the {report.kind}."
            )
        self.tell_columns()

    def labels(self) -> tuple[list[str], list[str]]:
        """The id and the name of each row, as they are written."""
        report, columns, size = self.report, self.choice.columns, len(self.report.grid)
        numbered = "id" not in columns
        written = (
            [str(n + 1) for n in range(size)] if numbered else report.grid.texts(columns["id"])
        )
        names = report.grid.texts(columns["name"]) if "name" in columns else [""] * size
        if "id" in columns or "name" in columns:
            report.labels = [name or text for name, text in zip(names, written, strict=True)]
        return written, names

    def demand(self, numbers: Numbers) -> Amounts:
        report, columns = self.report, self.choice.columns
        if "demand" in columns and columns["demand"] == periodic_column(report.grid):
            self.period = self.settings.period or "year"
            values = periodic_demand(report, columns["demand"], self.period)
            return Amounts(np.tile(values, (3, 1)), np.isnan(values))
        return read_amounts(report, numbers, "demand", columns, lenient=True)

    def over_periods(self, demand: Floats, rows: Ints, owners: Ints | None = None) -> Floats:
        """The demand of the rows with these numbers, as a range if their history gives one."""
        if self.orders is None:
            return demand
        found = self.orders.ledger.demand(rows, owners)
        self.period, self.history = found.period or self.period, found.history
        self.report.caveats += found.caveats
        return demand if found.values is None else found.values

    def keys(self, places: Places, rows: Ints | None = None, noun: str = "") -> Keys:
        """How another table finds these places, which are the given rows or else all of them."""
        report, columns = self.report, self.choice.columns
        amounts = {h for f, h in columns.items() if f not in ("id", "name", *PLACE_FIELDS[5:])}
        others = {
            header: cells if rows is None else cells[rows]
            for header, cells in report.grid.columns.items()
            if header not in amounts
        }
        written = self.written_ids or places.ids
        written = written if rows is None else [written[row] for row in rows]
        noun = noun or report.kind.removesuffix("s")
        keys = Keys(noun, places, written, others, report)
        keys.leave_out(self.dropped)
        return keys

    def tell_columns(self, *, geographic: bool = False) -> None:
        """Field to header, in the order of the fields. A place on the globe is lat and lon."""
        found = {**self.choice.columns, **(self.orders.used if self.orders else {})}
        if geographic and "x" in found and "y" in found:
            found["lon"], found["lat"] = found.pop("x"), found.pop("y")
        if "location" in found:
            found["lat"] = found["lon"] = found.pop("location")
        order = dict.fromkeys(
            f for kind in ("customers", "sites", "sources") for f in COLUMNS[kind]
        )
        self.report.columns = {field: found[field] for field in order if field in found}


def _columns_of_sample(report: Report, settings: Settings) -> dict[str, str]:
    choice = Choice(Report(report.grid.only(slice(2000)), report.kind), settings.column)
    find_columns(choice, settings.crs)
    return choice.columns


def unique_ids(report: Report, cells: Sequence[str], own: Mask) -> tuple[str, ...]:
    """For the `own` rows. The first of each id stays, and none that is made up clashes."""
    written = list(compress(cells, own))
    taken, seen, ids = set(written), Counter[str](), []
    if len(taken) == len(written) and "" not in taken:
        return tuple(written)
    for row, text in zip(report.grid.rows[own].tolist(), written, strict=True):
        base = new = text or f"row {row}"
        seen[base] += 1
        if not text or seen[base] > 1:
            new = f"{base}-{seen[base]}" if text else base
            while new in taken:
                seen[base] += 1
                new = f"{base}-{seen[base]}"
            taken.add(new)
        ids.append(new)
    if renamed := [new for new, text in zip(ids, written, strict=True) if text and new != text]:
        report.note(
            "some ids are repeated. Every row is kept, and the repeats are called "
            f"{listed(map(quoted, renamed), 3)}."
        )
    if "" in written:
        unnamed = np.array([not text for text in cells])
        report.note(f"the row's number stands for the empty id in {report.rows(unnamed)}.")
    return tuple(ids)
