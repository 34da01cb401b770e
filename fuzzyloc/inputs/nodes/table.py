"""A table of customers or of sites, from its grid."""

from functools import partial
from itertools import compress

import numpy as np
import pandas as pd

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.domain.instance import Customers, Sites
from fuzzyloc.domain.options import flag
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.words import counted
from fuzzyloc.fuzzy.triangular import Triangular
from fuzzyloc.inputs.cells.footer import footer_rows
from fuzzyloc.inputs.cells.grid import not_given
from fuzzyloc.inputs.cells.numbers import Numbers
from fuzzyloc.inputs.cells.report import Report, quoted
from fuzzyloc.inputs.cells.triangles import Amounts, read_amounts
from fuzzyloc.inputs.columns.amounts import find_amount, unread_ends, unread_numbers
from fuzzyloc.inputs.columns.choice import Choice
from fuzzyloc.inputs.columns.fields import FIELDS, LABELS
from fuzzyloc.inputs.columns.labels import find_labels, find_status
from fuzzyloc.inputs.columns.places import find_place
from fuzzyloc.inputs.nodes.ids import read_statuses, unique_ids
from fuzzyloc.inputs.places.locate import locate

_WHEN_NONE = {
    "demand": (1.0, "a demand of 1"),
    "capacity": (np.inf, "unlimited capacity"),
    "setup_cost": (0.0, "no set-up cost"),
}


class PlacesTable:
    """Reads on construction. What is wrong goes to the report, and then `places` is None.

    `needs_place` is false beside a cost table. With `as_sites`, a table of customers is also
    read as the candidate sites.
    """

    def __init__(
        self, report: Report, settings: Settings, *, needs_place: bool, as_sites: bool = False
    ) -> None:
        self.report, self._settings = report, settings
        self.customers: Customers | None = None
        self.sites: Sites | None = None
        self.points: Floats = np.empty((0, 2))
        self.geographic = settings.crs != "plane"
        # The id cells of the rows that are kept; the id and name of those left out.
        self.written_ids: list[str] = []
        self.dropped: list[tuple[str, str]] = []
        self._choice = self._choose(as_sites)
        if not len(report.grid):
            report.problem(
                f"there are no rows under the header. Give a row for each of the {report.kind}."
            )
        elif not report.problems:
            self._read(needs_place, as_sites)

    @property
    def columns(self) -> dict[str, str]:
        """Field to header, in the order of the fields. A place on the globe is lat and lon."""
        found = dict(self._choice.columns)
        if self.geographic and "x" in found and "y" in found:
            found["lon"], found["lat"] = found.pop("x"), found.pop("y")
        if "location" in found:
            found["lat"] = found["lon"] = found.pop("location")
        order = dict.fromkeys((*FIELDS["customers"], *FIELDS["sites"]))
        return {field: found[field] for field in order if field in found}

    def _choose(self, as_sites: bool) -> Choice:
        report, customers = self.report, self.report.kind == "customers"
        choice = Choice(report, self._settings.column, also="sites" if as_sites else None)
        find_place(choice, self._settings.crs)
        if customers:
            find_amount(choice, "demand")
        if as_sites or not customers:
            find_amount(choice, "capacity", plain_names_only=customers)
            find_amount(choice, "setup_cost", plain_names_only=customers)
            find_status(choice)
        find_labels(choice)
        if (footer := footer_rows(report.grid, choice.columns)).any():
            report.note(f"left out as totals or remarks: {report.rows(footer)}.")
            report.keep(~footer)
        return choice

    def _read(self, needs_place: bool, as_sites: bool) -> None:
        report, settings, choice = self.report, self._settings, self._choice
        grid, columns, size = report.grid, choice.columns, len(report.grid)
        written = (
            grid.texts(columns["id"]) if "id" in columns else [str(n + 1) for n in range(size)]
        )
        names = grid.texts(columns["name"]) if "name" in columns else [""] * size
        if "id" in columns or "name" in columns:
            report.labels = [name or text for name, text in zip(names, written, strict=True)]
        numbers = Numbers(report, settings.decimal)
        self.points, unplaced, self.geographic = locate(
            choice, numbers, settings.crs, needed=needs_place
        )
        site_table = as_sites or report.kind == "sites"
        wanted = ["demand"] * (report.kind == "customers") + ["capacity", "setup_cost"] * site_table
        amounts = {
            name: read_amounts(
                report,
                numbers,
                name,
                columns,
                lenient=name == "demand" or getattr(settings, name) is not None,
            )
            for name in wanted
        }
        statuses = read_statuses(choice) if site_table else []
        no_demand = amounts["demand"].absent if "demand" in columns else np.zeros(size, bool)
        keep = self._complete_rows(unplaced, no_demand, needs_place)
        if report.problems:
            return
        self.dropped = list(compress(zip(written, names, strict=True), ~keep))
        self.written_ids, self.points = list(compress(written, keep)), self.points[keep]
        report.keep(keep)
        ids = unique_ids(report, self.written_ids)
        names = [
            name or text or new
            for name, text, new in zip(compress(names, keep), self.written_ids, ids, strict=True)
        ]
        self._note_repeated_points()
        self._note_unread_ends()
        values = {
            name: self._filled(name, Amounts(v[:, keep], a[keep]))
            for name, (v, a) in amounts.items()
        }
        if "demand" in values:
            self.customers = Customers(ids, tuple(names), self.points, values["demand"])
        if site_table:
            status = tuple(compress(statuses, keep))
            self.sites = Sites(
                ids, tuple(names), self.points, values["capacity"], values["setup_cost"], status
            )

    def _complete_rows(self, unplaced: Mask, no_demand: Mask, needs_place: bool) -> Mask:
        report, columns = self.report, self.columns
        place = list(
            dict.fromkeys(
                columns[f] for f in ("lat", "lon", "x", "y", "town", "postcode") if f in columns
            )
        )
        if not needs_place:
            if unplaced.any() and place:
                report.note(f"not on the map, for want of a place: {report.rows(unplaced)}.")
            unplaced = np.zeros_like(unplaced)
        if self._settings.drop_incomplete and not (unplaced | no_demand).all():
            for lacking, what in ((unplaced, "place"), (no_demand & ~unplaced, "demand")):
                if lacking.any():
                    report.note(
                        f"{counted(int(lacking.sum()), 'row')} with no {what} left out: "
                        f"{report.rows(lacking, 100)}."
                    )
            return ~(unplaced | no_demand)

        def describe(headers: list[str], what: str, row: int) -> str:
            way = "or leave out such rows with --drop-incomplete."
            if what == "place" and row in report.unplaced:
                return f"{report.unplaced[row][:-1]}; {way}"
            cells = {header: report.grid.text(header, row) for header in headers}
            header = next((header for header in cells if not_given(cells[header])), headers[0])
            holds = (
                f"holds {quoted(cells[header])}, which is no {what}"
                if cells[header]
                else "is empty"
            )
            return f"{header} {holds}. Fill it in, {way}"

        report.row_problems(unplaced, partial(describe, place, "place"))
        report.row_problems(no_demand, partial(describe, [columns.get("demand", "")], "demand"))
        return np.ones_like(unplaced)

    def _note_repeated_points(self) -> None:
        repeats = pd.DataFrame(self.points).duplicated().to_numpy() & ~np.isnan(self.points[:, 0])
        if repeats.any():
            self.report.note(
                f"at the same place as an earlier row, and kept: {self.report.rows(repeats, 3)}."
            )

    def _note_unread_ends(self) -> None:
        """Or a planner who gave a range would get a plan without it, and not know."""
        report, columns = self.report, self._choice.columns
        ends, stated = unread_ends(self._choice), {*columns, *self._choice.named}
        amounts = ("demand",) if report.kind == "customers" else ("capacity", "setup_cost")
        bare = [a for a in amounts if a in columns and not {f"{a}_low", f"{a}_high"} & stated]
        if ends and bare:
            options = " ".join(report.option(f"{bare[0]}_{end}", h) for end, h in ends.items())
            report.note(
                f"{' and '.join(map(quoted, ends.values()))} are not read. If they are the low and "
                f"high {LABELS[bare[0]].lower()}, give {options}."
            )

    def _filled(self, name: str, amounts: Amounts) -> Floats:
        """With the options' values where the table gives none, and the spread applied."""
        report, (values, absent) = self.report, amounts
        given: Triangular | None = getattr(self._settings, name, None)
        default, assumed = _WHEN_NONE[name]
        values[:, absent] = default if given is None else np.array(given)[:, None]
        label = LABELS[name].lower()
        if given is not None and not absent.any():
            report.note(f"every site has its own {label}, so {flag(name)} changes nothing.")
        elif given is None and name in self._choice.columns and absent.any():
            report.note(f"the empty {label} is taken as {assumed} in {report.rows(absent)}.")
        elif given is None and absent.any():
            unread = unread_numbers(self._choice)
            option = report.option(name, *unread[:1] if len(unread) == 1 else ())
            way = f" To take it from {' or '.join(map(quoted, unread[:6]))}, give {option}."
            other = "" if name == "demand" else f" {flag(name)} sets it."
            whom = "customer" if name == "demand" else "site"
            own = unread and (name == "demand" or report.kind == "sites")
            report.note(f"no {label} column, so each {whom} has {assumed}.{other}{way * bool(own)}")
        if spread := getattr(self._settings, f"{name}_spread"):
            crisp = (values[0] == values[2]) & np.isfinite(values[1])
            values[0, crisp] *= 1 - spread[0] / 100
            values[2, crisp] *= 1 + spread[1] / 100
            if not crisp.any():
                report.note(f"no {label} is one number, so {flag(name)}-spread changes nothing.")
        return values
