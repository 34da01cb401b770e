"""Laying the report out as an Excel workbook, in which every figure is an unrounded number.

A summary comes first. Then come the plan's tables from `exports.geoframes` under a planner's
headings, the comparison, the analyses, the settings and the notes on reading the data.
"""

import io
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import xlsxwriter

from fuzzyloc.domain.fields import FIELDS
from fuzzyloc.domain.figures import COST_PARTS
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.settings import LOAD_OPTIONS, Settings
from fuzzyloc.fuzzy.triangular import CORNER_WORDS, MODE, Triangular
from fuzzyloc.present import wording
from fuzzyloc.present.comparison import Comparison
from fuzzyloc.present.exports import geoframes
from fuzzyloc.present.messages import for_page
from fuzzyloc.present.options import value_words
from fuzzyloc.present.palette import ACCENT, CAUTION
from fuzzyloc.present.report.excel import (
    DEGREES_FORMAT,
    SHARE_FORMAT,
    FormattedNumber,
    SheetColumn,
    WorkbookWriter,
    columns_of,
    format_for,
)
from fuzzyloc.present.report.outline import Report
from fuzzyloc.present.wording.figures import KeyFigure, all_figures
from fuzzyloc.present.wording.goals import carriage_label
from fuzzyloc.present.wording.listings import customer_cost_label
from fuzzyloc.present.wording.phrases import (
    capital,
    distance_unit,
    distance_word,
    field_heading,
    titled,
)

# The summary names this many of the texts that were cut, and counts the rest.
_MOST_OVERFLOWS_NAMED = 5
_TALLEST_ROW = 409  # points; Excel allows no more


def build_workbook(report: Report) -> bytes:
    """Make the report as an Excel file."""
    buffer, plan = io.BytesIO(), report.plan
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as workbook:
        writer = WorkbookWriter(workbook)
        summary = _SummarySheet(writer)
        if plan.found:
            for name, columns in _plan_sheets(plan, report.map.baseline):
                writer.add_table(name, columns)
        if report.comparison:
            writer.add_table("Comparison", _comparison_columns(report.comparison))
        for chapter in report.analyses:
            if chapter.table is not None:
                writer.add_table(chapter.heading, columns_of(chapter.table))
        writer.add_table("Settings", _settings_columns(plan))
        if notes := list(map(for_page, plan.instance.notes)):
            heading = "What was assumed or noticed in reading the data"
            writer.add_table("Reading log", [SheetColumn(heading, notes)])
        summary.write(report)  # last, so that it can tell what the other sheets had to cut
    return buffer.getvalue()


# The summary


class _SummarySheet:
    """The first sheet, which reads like a page: the decision, the key figures and the method."""

    def __init__(self, writer: WorkbookWriter) -> None:
        self._writer, self._sheet, self._row = writer, writer.add_sheet("Summary"), 0
        self._sheet.hide_gridlines(2)  # on the screen as well as on paper
        self._sheet.set_column(0, 0, 44)
        self._sheet.set_column(1, 3, 18)

    def write(self, report: Report) -> None:
        """Fill the sheet from the top."""
        self._add_text(report.title, bold=True, font_color=ACCENT)
        self._add_text(report.first_lines.headline, 15, bold=True)
        for line in (*report.first_lines.lines, *report.advice):
            self._add_text(line)
        overflows = self._writer.overflows
        told, warnings = (
            len(overflows),
            [*report.first_lines.warnings, *overflows[:_MOST_OVERFLOWS_NAMED]],
        )
        if told > _MOST_OVERFLOWS_NAMED:
            warnings.append(f"{told - _MOST_OVERFLOWS_NAMED:,} more texts are cut, and marked.")
        for warning in warnings:
            self._add_text(warning, bg_color=CAUTION)
        if report.plan.found:
            self._add_figures([*report.savings, *wording.key_figures(report.plan)])
        analyses = [(one.heading, [*one.paragraphs, *one.warnings]) for one in report.analyses]
        topics = [*analyses, *report.method.items(), ("Licence", report.licence_notices)]
        for topic, statements in topics:
            if statements:
                self._row += 1
                self._add_text(topic, bold=True, font_color=ACCENT)
            for statement in statements:
                self._add_text(statement)
        for overflow in overflows[told:]:  # of this sheet's own texts
            self._add_text(overflow, bg_color=CAUTION)

    def _add_figures(self, figures: list[KeyFigure]) -> None:
        """Add a table of figures in their three cases, with an empty row above it."""
        writer, sheet = self._writer, self._sheet
        self._row += 1
        for column, heading in enumerate(("Figure", "Low case", "Most likely", "High case")):
            style = writer.heading_style(of_numbers=column > 0)
            writer.write_cell(sheet, self._row, column, heading, style)
        for figure in figures:
            self._row += 1
            writer.write_cell(sheet, self._row, 0, titled(figure.label, figure.unit))
            number_format = SHARE_FORMAT if figure.is_share else format_for(figure.values)
            for column, value in enumerate(figure.values, start=1):
                writer.write_cell(sheet, self._row, column, FormattedNumber(value, number_format))
        self._row += 1

    def _add_text(self, text: str, size: int = 11, **properties: Any) -> None:
        """Add a row that holds one text across all four columns."""
        style = self._writer.style(text_wrap=True, valign="top", font_size=size, **properties)
        self._sheet.merge_range(self._row, 0, self._row, 3, "", style)
        self._writer.write_cell(self._sheet, self._row, 0, text, style)
        # Excel does not fit the height of merged cells. A line holds about 1000 / size characters.
        lines = sum(math.ceil(len(line) * size / 1000) or 1 for line in text.split("\n"))
        self._sheet.set_row(self._row, min(1.4 * size * lines + 3, _TALLEST_ROW))
        self._row += 1


# The plan's own tables


def _plan_sheets(plan: Plan, baseline: Plan | None) -> Iterator[tuple[str, list[SheetColumn]]]:
    """Yield the name and the columns of each sheet that lists the plan itself."""
    instance, carriage = plan.instance, capital(carriage_label(plan))
    # A cost that holds carriage with no price is no money, and gets no currency.
    currency = plan.settings.currency if instance.prices_transport else ""
    customer_cost = {"cost": (customer_cost_label(plan), currency)}
    flow_cost = {"cost": ("Transport cost" if instance.prices_transport else carriage, currency)}
    per_unit = {"handling_cost": ("Handling cost per unit", plan.settings.currency)}
    yield "Sites", _sheet_columns(plan, _sites_by_decision(plan, baseline), per_unit)
    yield "Customers", _sheet_columns(plan, geoframes.customer_table(plan), customer_cost)
    yield "Flows", _sheet_columns(plan, geoframes.flow_table(plan), flow_cost)
    yield "Costs", _cost_columns(plan)
    if instance.sources:
        yield "Sources", _sheet_columns(plan, geoframes.source_table(plan), {})
        priced, unpriced = (
            ("Inbound cost", plan.settings.currency),
            (f"{carriage} + unit costs", ""),
        )
        inbound_cost = {"cost": priced if instance.prices_inbound else unpriced}
        yield "Inbound", _sheet_columns(plan, geoframes.inbound_table(plan), inbound_cost)


def _sites_by_decision(plan: Plan, baseline: Plan | None) -> Any:
    """Return the site table with the open sites first, then those that close, then the rest."""
    sites, rank = geoframes.site_table(plan), np.where(plan.layout, 0, 2)
    if baseline:
        sites["change"] = wording.site_moves(plan, baseline)
    if "change" in sites:
        sites.insert(3, "change", sites.pop("change"))  # so that the decision stands by the name
        rank[sites["change"].to_numpy() == "closes"] = 1
    return sites.iloc[rank.argsort(kind="stable")]


def _cost_columns(plan: Plan) -> list[SheetColumn]:
    """Tabulate the parts of the cost and their total, in the three cases."""
    parts = [part for part in COST_PARTS if plan.instance.prices_transport or part != "transport"]
    figures = all_figures(plan)
    costs = [figures[f"{part}_cost"] for part in (*parts, "total")]
    columns = [SheetColumn("Part", [cost.label for cost in costs])]
    for corner, word in enumerate(CORNER_WORDS):
        heading = titled(f"{capital(word)} case", plan.settings.currency)
        columns.append(SheetColumn(heading, [cost.values[corner] for cost in costs]))
    return columns


def _sheet_columns(
    plan: Plan, table: Any, own_labels: Mapping[str, tuple[str, str]]
) -> list[SheetColumn]:
    """Put one of the plan's GeoDataFrames under a planner's headings, with points as two columns.

    Args:
        plan: The plan. The columns of overload and unserved demand are left out if it has none.
        table: A table from `geoframes`.
        own_labels: The label and unit of the columns that mean something else in each table.
    """
    instance, figures = plan.instance, plan.figures
    if instance.distance_is == "time" and "distance" in table:
        minutes = table["distance"] * instance.minutes_per_distance
        table = table.assign(distance=minutes).drop(columns="minutes", errors="ignore")
    labels, columns = {**_result_labels(plan), **own_labels}, []
    is_empty = {"overload": not figures.overload.any(), "unserved": not figures.unserved.any()}
    for name in table.columns.drop("geometry"):
        stem, _, case = name.rpartition("_") if name.endswith(("_low", "_high")) else (name, "", "")
        if is_empty.get(stem):
            continue
        suffix = f", {case}" if case else ""
        if stem in FIELDS and stem not in labels:
            heading = field_heading(FIELDS[stem], plan.settings, FIELDS[stem].label + suffix)
        else:
            label, unit = labels.get(stem, (capital(stem.replace("_", " ")), ""))
            heading = titled(label + suffix, unit)
        number_format = SHARE_FORMAT if stem == "use" else ""
        columns.append(SheetColumn(heading, table[name].tolist(), number_format))
    if not (table.geom_type == "Point").any():
        return columns
    x, y = table.geometry.x.tolist(), table.geometry.y.tolist()
    if not instance.geographic:
        return [*columns, SheetColumn("x", x), SheetColumn("y", y)]
    degrees = (
        SheetColumn("Latitude", y, DEGREES_FORMAT),
        SheetColumn("Longitude", x, DEGREES_FORMAT),
    )
    return [*columns, *degrees]


def _result_labels(plan: Plan) -> dict[str, tuple[str, str]]:
    """Return the label and unit of the columns that hold a plan's results, and not its input."""
    goods = plan.settings.demand_unit
    return {
        "load": ("Load", goods),
        "use": ("Capacity used", ""),
        "overload": ("Above capacity", goods),
        "placed": ("Placed by the search", ""),
        "unserved": ("Unserved", goods),
        "supplied": ("Supplied", goods),
        "amount": ("Amount", goods),
        "distance": (capital(distance_word(plan.instance)), distance_unit(plan.instance)),
        "minutes": ("Drive time", "min"),
    }


# The comparison


def _comparison_columns(comparison: Comparison) -> list[SheetColumn]:
    """Tabulate each scenario's values, and then each one's change from the baseline."""
    names = list(comparison.plans)
    changes = [f"{name}: {what}" for name in names[1:] for what in ("change", "change in percent")]
    no_changes = [None] * len(changes)
    in_words = [*comparison.standings(), *comparison.difference_rows()]
    rows: list[list[Any]] = [[label, *texts, *no_changes] for label, texts in in_words]
    for label, corner, figures in comparison.figures(every_case=True):
        rows.append(_comparison_row(comparison, label, corner, figures))
    rows += [[label, *counts, *no_changes] for label, counts in comparison.counts()]
    return list(map(SheetColumn, ["Figure", *names, *changes], zip(*rows, strict=True)))


def _comparison_row(
    comparison: Comparison, label: str, corner: int, figures: list[KeyFigure | None]
) -> list[Any]:
    """Make the row of one figure in one case. `figures` has it for each plan that has it."""
    known, baseline = [figure for figure in figures if figure], figures[0]
    number_format = format_for(figure.values[corner] for figure in known)
    if known[0].is_share:
        number_format = SHARE_FORMAT
    units = [figure.unit or "none" for figure in known]
    row: list[Any] = [titled(label, known[0].unit if len(set(units)) == 1 else " / ".join(units))]
    row += [figure and FormattedNumber(figure.values[corner], number_format) for figure in figures]
    # A change in a share is already in points, and gets no percentage of its own.
    before = baseline.values[corner] if baseline and not baseline.is_share else 0
    for index in range(1, len(figures)):
        if (change := comparison.change(figures, index, corner)) is None:
            row += [None, None]
        else:
            relative = FormattedNumber(change / before, SHARE_FORMAT) if before else None
            row += [FormattedNumber(change, number_format), relative]
    return row


# The settings


def _settings_columns(plan: Plan) -> list[SheetColumn]:
    """Tabulate the options that have a value, and how the plan was solved."""
    instance, values = plan.instance, dict(plan.settings)
    # In Python `load` takes these options, and the settings may never see them.
    values |= {name: getattr(instance, name) for name in LOAD_OPTIONS if hasattr(instance, name)}
    if not instance.prices_transport:
        values["rate"] = None
    # The address may hold a password, and the file gets mailed.
    values["osrm"] = bool(plan.settings.osrm) or instance.distance_from == "road"
    rows = [
        (option.title or name, *_setting_cells(name, values[name]), option.description)
        for name, option in Settings.model_fields.items()
        if values[name] not in (None, "", (), [], {})
    ]
    rows.append(("Solved by", plan.solver, None, None, ""))
    rows.append(("Solved with method", plan.method, None, None, ""))
    headings = ("Setting", "Value", "Low", "High", "Meaning")
    columns = zip(headings, zip(*rows, strict=True), strict=True)
    return [SheetColumn(heading, cells, "General") for heading, cells in columns]


def _setting_cells(name: str, value: Any) -> tuple[Any, Any, Any]:
    """Split an option's value over the columns Value, Low and High."""
    if isinstance(value, Triangular):
        return tuple(value)[MODE], value.low, value.high
    if name.endswith("_spread") and value:  # percent below and above
        return None, -value[0], value[1]
    if name in ("service", "group_limit"):  # typed in a syntax that a reader does not know
        return value_words(name, value), None, None
    if isinstance(value, dict):
        value = [f"{key}={item}" for key, item in value.items()]
    if isinstance(value, list | tuple):
        value = ", ".join(map(str, value))
    return "no limit" if value == math.inf else value, None, None
