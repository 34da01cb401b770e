"""A plan as a formatted Excel workbook. Cells hold full precision and show it rounded."""

import io
import math
import re
from collections.abc import Iterable, Iterator
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter

from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.settings import Settings
from fuzzyloc.present import wording
from fuzzyloc.present.analysis.section import Section
from fuzzyloc.present.comparison import Comparison
from fuzzyloc.present.exports import geoframes as tables
from fuzzyloc.present.palette import ACCENT
from fuzzyloc.present.wording.phrases import titled

_SHARE = "0%"
_USE = "Capacity used"


def workbook(
    plan: Plan, title: str, comparison: Comparison | None, sections: Iterable[Section]
) -> bytes:
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as file:
        book = _Book(file)
        book.summary(plan, title)
        if plan.found:
            sites = tables.site_table(plan).sort_values("open", ascending=False, kind="stable")
            book.table("Sites", _headed(plan, sites))
            book.table("Customers", _headed(plan, tables.customer_table(plan)))
            book.table("Flows", _headed(plan, tables.flow_table(plan)))
        if comparison and comparison.others:
            book.table("Comparison", comparison.table().reset_index(allow_duplicates=True))
        for section in sections:
            if section.table is not None:
                book.table(section.title, section.table)
        book.table(
            "Settings", pd.DataFrame(_settings(plan), columns=["Setting", "Value", "Meaning"])
        )
    return buffer.getvalue()


class _Book:
    def __init__(self, file: Any) -> None:
        self.file = file
        self.heading = file.add_format(
            {
                "bold": True,
                "font_color": "white",
                "bg_color": ACCENT,
                "text_wrap": True,
                "valign": "top",
            }
        )
        self.shown = {
            pattern: file.add_format({"num_format": pattern})
            for pattern in ("#,##0", "#,##0.0", "#,##0.00", "0.00000", "General", _SHARE)
        }

    def summary(self, plan: Plan, title: str) -> None:
        sheet = self._sheet("Summary")
        sheet.hide_gridlines(2)
        sheet.set_column(0, 0, 44)
        sheet.set_column(1, 3, 18)
        row = 0

        def say(text: str, size: int = 11, bold: bool = False) -> None:
            nonlocal row
            style = {"text_wrap": True, "valign": "top", "font_size": size, "bold": bold}
            sheet.merge_range(row, 0, row, 3, "", shape := self.file.add_format(style))
            sheet.write_string(row, 0, text, shape)
            # Excel does not fit the height of merged cells.
            lines = sum(math.ceil(len(line) * size / 1000) or 1 for line in text.split("\n"))
            sheet.set_row(row, 1.4 * size * lines + 3)
            row += 1

        say(title or "Location study", bold=True)
        say(wording.headline(plan), 15, bold=True)
        say(wording.summary(plan) or wording.with_labels(plan.reason or ""))
        say(wording.proof(plan))
        if plan.found:
            sheet.write_row(
                row + 1, 0, ["Figure", "Low case", "Most likely", "High case"], self.heading
            )
            row += 2
        for figure in wording.key_figures(plan):
            sheet.write_string(row, 0, titled(figure.label, figure.unit))
            pattern = _SHARE if figure.is_share else _pattern(figure.values)
            sheet.write_row(row, 1, figure.values, self.shown[pattern])
            row += 1
        row += 1
        say("Assumptions", bold=True)
        for statement in (
            *wording.assumptions(plan),
            *map(wording.with_labels, wording.notes(plan)),
        ):
            say(statement)

    def table(self, name: str, table: pd.DataFrame) -> None:
        sheet = self._sheet(name)
        for column, (label, series) in enumerate(table.items()):
            heading, values = str(label), series.tolist()
            pattern = _SHARE if heading.startswith(_USE) else _pattern(values)
            shown = self.shown["0.00000" if heading in ("Latitude", "Longitude") else pattern]
            longest = max(map(_length, values), default=0)
            sheet.set_column(column, column, min(max(1.1 * longest, len(heading) / 2, 10) + 3, 100))
            sheet.write_string(0, column, heading, self.heading)
            for row, value in enumerate(values, start=1):
                # Text is written as text, so a name such as =1+1 is never a formula.
                if isinstance(value, bool | np.bool_):
                    sheet.write_string(row, column, "yes" if value else "no")
                elif _is_number(value):
                    sheet.write_number(row, column, value, shown)
                elif pd.isna(value) is not True and value != "":
                    sheet.write_string(row, column, str(value))
        sheet.set_row(0, 34)
        sheet.freeze_panes(1, 1)
        sheet.autofilter(0, 0, len(table), len(table.columns) - 1)
        sheet.set_landscape()
        sheet.repeat_rows(0)

    def _sheet(self, name: str) -> Any:
        """Excel allows 31 characters, few signs, and no name twice."""
        name = " ".join(re.sub(r"[^\w ,.()-]", " ", name).split())[:31].strip() or "Table"
        if name.lower() in {"history", *(sheet.name.lower() for sheet in self.file.worksheets())}:
            name = f"{name[:27]} {len(self.file.worksheets())}"
        sheet = self.file.add_worksheet(name)
        sheet.set_paper(9)  # A4
        sheet.fit_to_pages(1, 0)
        return sheet


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and math.isfinite(value)


def _length(value: Any) -> int:
    """Excel shows a number that is too wide for its column as ####."""
    return len(f"{value:,.2f}" if _is_number(value) else str(value))


def _pattern(values: Iterable[Any]) -> str:
    """As many decimals as a typical value of the column needs."""
    sizes = [abs(value) for value in values if _is_number(value) and value]
    typical = np.median(sizes) if any(size % 1 for size in sizes) else math.inf
    steps = ((100, "#,##0"), (10, "#,##0.0"), (0.1, "#,##0.00"), (0, "General"))
    return next(pattern for least, pattern in steps if typical >= least)


def _headed(plan: Plan, table: Any) -> pd.DataFrame:
    """A table under a planner's headings, with its points as two columns."""
    goods, money = plan.settings.demand_unit, plan.settings.currency
    words = {
        "use": _USE,
        "overload": "Above capacity",
        "setup_cost": "Set-up cost",
        "cost": "Transport cost",
    }
    units = dict.fromkeys(("load", "capacity", "overload", "demand", "unserved", "amount"), goods)
    units |= {"setup_cost": money, "cost": money, "distance": plan.instance.distance_unit}
    amiss = {"overload": plan.figures.overload.any(), "unserved": plan.figures.unserved.any()}
    columns = {}
    for name in table.columns.drop("geometry"):
        field, _, case = (
            name.rpartition("_") if name.endswith(("_low", "_high")) else (name, "", "")
        )
        heading = words.get(field, field.replace("_", " ").capitalize()) + (case and f", {case}")
        if amiss.get(field, True):
            columns[titled(heading, units.get(field, ""))] = table[name]
    if (table.geom_type == "Point").any():
        x, y = table.geometry.x, table.geometry.y
        columns |= {"Latitude": y, "Longitude": x} if plan.instance.geographic else {"x": x, "y": y}
    return pd.DataFrame(columns)


def _settings(plan: Plan) -> Iterator[tuple[str, Any, str]]:
    values = plan.settings.model_dump(mode="json")
    for name, option in Settings.model_fields.items():
        value = values[name]
        if name == "osrm":
            value = bool(value)  # the address may hold a password, and the file gets mailed
        elif isinstance(value, dict):
            value = ", ".join(f"{field}={header}" for field, header in value.items())
        elif isinstance(value, list):
            value = ", ".join(part if isinstance(part, str) else f"{part:.12g}" for part in value)
        elif isinstance(value, Real) and not isinstance(value, bool):
            value = f"{value:.12g}"
        yield option.title or name, value, option.description or ""
    for label, value in (("Solved by", plan.solver), ("Solved with method", plan.method)):
        yield label, value, ""
