"""A lane table, with a lane in each row or as a matrix."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.domain.fields import case_columns
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.words import counted
from fuzzyloc.inputs.cells.amount_cells import Amounts, read_amounts
from fuzzyloc.inputs.cells.grid import filled
from fuzzyloc.inputs.cells.numbers import Numbers
from fuzzyloc.inputs.cells.table_report import Report, quoted
from fuzzyloc.inputs.columns.chosen import Choice
from fuzzyloc.inputs.columns.lanes import ENDS, MEASURES, lane_columns
from fuzzyloc.inputs.columns.status_words import leave_out_excluded
from fuzzyloc.inputs.lanes import matrix
from fuzzyloc.inputs.lanes.measures import Lanes, lanes_of, read_clock_times
from fuzzyloc.inputs.lanes.pairs import assembled, drop_footer, rows_of
from fuzzyloc.inputs.nodes.joins.keys import UNKNOWN, Keys
from fuzzyloc.inputs.sheets.wishes import sheet_option

# Each with its header or title. The one that prices the lanes comes first.
Measures = dict[str, tuple[str, Floats]]


class LaneTable:
    """The lanes to the rows of one table from those of another."""

    def __init__(self, report: Report, settings: Settings, to: Keys, origin: Keys) -> None:
        self.report, self._settings, self._keys = report, settings, (to, origin)
        # The rows from sources to sites, where one table holds the lanes of both tiers.
        self.inbound: Report | None = None

    def read(self, further: Sequence[Report] = ()) -> Lanes | None:
        """With the measures on `further` sheets. None if a report has problems."""
        report, (to, origin) = self.report, self._keys
        found = self._of_sheets(further) if further else self._measures()
        if any(part.problems for part in (report, *further)):
            return None
        lanes = lanes_of(report, found)
        _note_missing(report, np.isinf(lanes.distance[0]), to, origin)
        return lanes

    def _of_sheets(self, further: Sequence[Report]) -> Measures:
        found: Measures = {}
        for report in (self.report, *further):
            # An option that names a column is for the sheets that have it.
            column = self._settings.column.items()
            own = {field: header for field, header in column if header in report.grid.columns}
            table = LaneTable(report, self._settings.changed(column=own), *self._keys)
            more = table._measures()
            self.inbound = self.inbound or table.inbound
            for measure in more.keys() & found.keys():
                report.problem(
                    f"this and an earlier sheet both give the {measure}. Call each sheet Costs, "
                    "Distances or Times after what it holds, or choose one."
                )
            found |= more
        if any(report.problems for report in (self.report, *further)):
            return {}
        return _priced_alike(self.report, found, *self._keys)

    def _measures(self) -> Measures:
        report, (to, origin) = self.report, self._keys
        if not len(report.grid):
            report.problem("there are no rows under the header. Give a row for each pair.")
            return {}
        named = any(
            key.lower().replace("-", "_").startswith(f"{report.kind}.")
            for key in self._settings.column
        )
        if not named and matrix.is_matrix(report.grid, to, origin):
            found = matrix.read_matrix(report, self._settings, to, origin)
        else:
            found = self._long()
        if report.problems:
            return {}
        for _, values in found.values():
            for axis, keys in enumerate(self._keys, 1):
                _share_with_repeats(report, values.swapaxes(1, axis), keys)
        return found

    def _long(self) -> Measures:
        report, ends = self.report, ENDS[self.report.kind]
        shares = {end: keys.share for end, keys in zip(ends, self._keys, strict=True)}
        choice = lane_columns(report, self._settings, shares)
        columns = report.columns = choice.columns
        self._require_columns(choice)
        if report.problems:
            return {}
        self._leave_out_other_rows(choice)
        pairs = [
            rows_of(report, report.grid.columns[columns[e]], k)
            for e, k in zip(ends, self._keys, strict=True)
        ]
        read_clock_times(choice)
        numbers = Numbers(report, self._settings.decimal)
        amounts = {
            measure: read_amounts(report, numbers, measure, columns, lenient=True)
            for measure in MEASURES
            if measure in columns
        }
        given = {m: found for m, found in amounts.items() if not found.absent.all()} or amounts
        for field in (f for m in amounts.keys() - given.keys() for f in case_columns(m)):
            columns.pop(field, None)
        self._require_distances(given, (pairs[0] >= 0) & (pairs[1] >= 0))
        # The first measure prices the lane, and a lane without a price cannot be used.
        priced = ~next(iter(given.values())).absent
        found = {}
        for measure, (values, absent) in given.items():
            table = assembled(report, (pairs[0], pairs[1]), values, priced & ~absent, self._keys)
            found[measure] = columns[measure], table
        return found

    def _require_columns(self, choice: Choice) -> None:
        report, (to, origin) = self.report, ENDS[self.report.kind]
        lacking = [end for end in (to, origin) if end not in choice.columns]
        lacking += ["cost"] * choice.columns.keys().isdisjoint(MEASURES)
        if lacking and not report.problems:
            report.problem(
                f"no column was found for the {' or the '.join(lacking)}. Give the columns {to}, "
                f"{origin} and cost, or name them, as in {report.option(lacking[0])}; or give a "
                f"matrix with a row for each {to} and a column for each {origin}, headed by its "
                f"id, such as {quoted(self._keys[1].places.ids[0])}. "
                f"The columns: {choice.every_header()}."
            )

    def _leave_out_other_rows(self, choice: Choice) -> None:
        report, (to, origin) = self.report, self._keys
        if choice.barred:  # a longer table may stand beside this one
            own = [report.grid.columns[header] for header in choice.columns.values()]
            report.keep(np.any([filled(cells) for cells in own], axis=0))
        headers = [choice.columns[end] for end in ENDS[report.kind]]
        drop_footer(report, headers[0], to)
        leave_out_excluded(choice)
        if report.kind != "costs":
            return
        arrives, leaves = (report.grid.columns[header] for header in headers)
        stray = origin.find(leaves) == UNKNOWN
        if stray.any() and not stray.all():
            stray &= (to.find(arrives) == UNKNOWN) & (origin.find(arrives) != UNKNOWN)
            if stray.any():
                self.inbound = _inbound(report, choice, stray)
                report.keep(~stray)

    def _require_distances(self, given: dict[str, Amounts], used: Mask) -> None:
        if "cost" in given and "distance" in given:
            report = self.report
            report.row_problems(
                given["distance"].absent & ~given["cost"].absent & used & (report.kind == "costs"),
                lambda _: (
                    f"{report.columns['distance']} is empty for a lane that has a cost. Fill it "
                    f"in, or give {report.option('distance', '')} to read no distances."
                ),
            )


def _priced_alike(report: Report, found: Measures, to: Keys, origin: Keys) -> Measures:
    """As in one table: a lane with no price cannot be used, and one with a price has a length."""
    found = {measure: found[measure] for measure in MEASURES if measure in found}
    priced = np.isfinite(next(iter(found.values()))[1][0])
    for _, values in found.values():
        values[:, ~priced] = np.inf
    if report.kind == "costs" and "distance" in found:
        title, distance = found["distance"]
        sheet = report.grid.name.rpartition("[")[2].removesuffix("]")
        for i, j in np.argwhere(priced & np.isinf(distance[0]))[:5]:
            report.problem(
                f"{to.noun} {to.places.label(i)} and {origin.noun} {origin.places.label(j)} have "
                f"a cost but no distance. Fill it in under {quoted(title)}, or read one sheet "
                f"alone, as in {sheet_option('costs', sheet)}."
            )
    return found


def _inbound(report: Report, choice: Choice, rows: Mask) -> Report:
    """Those rows, under headers that say what they hold."""
    grid = report.grid.only(rows)
    renamed = {"customer": "site", "site": "source"}
    columns = {
        renamed.get(field, header): grid.columns[header] for field, header in choice.columns.items()
    }
    return Report(replace(grid, columns=columns, notes=()), "inbound_costs")


def _share_with_repeats(report: Report, values: Floats, keys: Keys) -> None:
    """The table's costs for a repeated id serve every row that has it."""
    repeats = [(row, first) for row, first in keys.repeats() if np.isinf(values[0, row]).all()]
    for row, first in repeats:
        values[:, row] = values[:, first]
    if repeats:
        report.note(f"each {keys.noun} with a repeated id has the costs of that id.")


def _note_missing(report: Report, missing: Mask, to: Keys, origin: Keys) -> None:
    if missing.any():
        i, j = np.unravel_index(missing.argmax(), missing.shape)
        report.note(
            f"{counted(int(missing.sum()), 'pair')} with no cost cannot be used, such as "
            f"{to.noun} {to.places.label(i)} and {origin.noun} {origin.places.label(j)}."
        )
