"""Charts and tables as PowerPoint's own objects, so that their numbers and look can be edited.

`slides` decides where they go. Lengths are in points.
"""

import io
from collections.abc import Iterable, Sequence
from typing import Any

import xlsxwriter
from lxml import etree
from pptx.chart.data import CategoryChartData
from pptx.enum.chart import XL_CHART_TYPE, XL_LABEL_POSITION, XL_LEGEND_POSITION, XL_TICK_MARK
from pptx.enum.text import MSO_ANCHOR, PP_ALIGN
from pptx.oxml.ns import qn
from pptx.util import Pt

from fuzzyloc.present import palette
from fuzzyloc.present.charts.shapes import Shape, ShareColumns, Waterfall
from fuzzyloc.present.report.slide_parts import (
    LINE_SPACING,
    SMALLEST_TYPE,
    Paragraph,
    SlideArea,
    add_run,
    add_text,
    line_count,
    one_line,
    set_colour,
    set_description,
)
from fuzzyloc.present.report.tables import FittedTable, fitted_parts, text_width
from fuzzyloc.present.wording.tables import Cell, TextTable

# The same rounding as `ShareSeries.texts`, as a format, so that it follows an edit of the data.
_SHARE_FORMAT = '[>0.999999]0%;[>0.99]">99%";0%'
_NO_TABLE_STYLE = "{2D5ABB26-0587-4C30-8999-92F81FD0307C}"  # PowerPoint's "No Style, No Grid"
# The sizes of type to try for a table, and the greatest at which a remark may go below its value.
_TABLE_SIZES, _GREATEST_STACKED_SIZE = (16, 15, 14, 13, 12, 11), 13
_WIDEST_COLUMN = 12  # in ems
_CELL_MARGIN = 6


# Charts


def add_chart(slide: Any, area: SlideArea, shape: Shape) -> None:
    """Add a waterfall or columns of shares, under its title."""
    add_text(slide, area.with_height(18), [Paragraph(shape.title, palette.MUTED)], 13)
    area = area.below(area.top + 20)
    if isinstance(shape, Waterfall):
        _add_waterfall(slide, area, shape)
    else:
        _add_share_columns(slide, area, shape)


class _ChartData(CategoryChartData):
    """The numbers of a chart, with a workbook behind it in which a name such as =1+1 stays text."""

    def __init__(
        self,
        number_format: str,
        categories: Iterable[str],
        series: Iterable[tuple[str, Sequence[float]]],
    ) -> None:
        super().__init__(number_format=number_format)  # type: ignore[no-untyped-call]
        self.categories = list(map(one_line, categories))
        for name, values in series:
            self.add_series(one_line(name), values)  # type: ignore[no-untyped-call]

    @property
    def xlsx_blob(self) -> bytes:
        """The workbook, arranged as python-pptx's is, whose writer makes formulas and links."""
        buffer = io.BytesIO()
        with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
            sheet, style = book.add_worksheet(), book.add_format({"num_format": self.number_format})
            sheet.set_column(0, len(self), 18)
            for row, category in enumerate(self.categories, start=1):
                sheet.write_string(row, 0, category.label)
            for column, series in enumerate(self, start=1):
                sheet.write_string(0, column, series.name)
                sheet.write_column(1, column, series.values, style)
        return buffer.getvalue()


def _add_waterfall(slide: Any, area: SlideArea, waterfall: Waterfall) -> None:
    """Add a waterfall as stacked columns: a clear one lifts each bar, and another has its value."""
    bars, label_room = waterfall.bars, 0.15 * (waterfall.top - waterfall.floor)
    stack = [
        ("Below", [max(min(bar.start, bar.end), 0) for bar in bars]),
        (waterfall.title, [abs(bar.end - bar.start) for bar in bars]),
        ("Room for the label", [label_room] * len(bars)),
    ]
    data = _ChartData("#,##0.00", [bar.label for bar in bars], stack)
    kind, top = XL_CHART_TYPE.COLUMN_STACKED, waterfall.top + label_room
    chart = _add_bare_chart(slide, area, kind, data, waterfall.title, top)
    if waterfall.floor:  # a cut axis is shown, or the bars would be read as whole
        axis = chart.value_axis
        axis.visible, axis.minimum_scale = True, waterfall.floor
        axis.tick_labels.number_format = "#,##0" if waterfall.top >= 1000 else "General"
        axis.tick_labels.font.size = Pt(11)
        set_colour(axis.format.line.color, palette.MUTED)
    chart.plots[0].gap_width = 45
    bar_room = (area.width - (64 if waterfall.floor else 24)) / len(bars) - 4
    words = [word for bar in bars for word in bar.label.split()]
    chart.category_axis.tick_labels.font.size = Pt(_size_that_fits(words, bar_room, 13))
    value_size = _size_that_fits([bar.text for bar in bars], bar_room, 15, bold=True)
    below, visible, above = chart.series
    below.format.fill.background()
    above.format.fill.background()
    for index, bar in enumerate(bars):
        _fill(visible.points[index], bar.colour)
        label = above.points[index].data_label
        label.text_frame.word_wrap = False
        add_run(label.text_frame.paragraphs[0], bar.text, value_size, palette.INK, bold=True)
        label.position = XL_LABEL_POSITION.INSIDE_BASE


def _add_share_columns(slide: Any, area: SlideArea, columns: ShareColumns) -> None:
    """Add columns of shares, side by side at each limit."""
    data = _ChartData("0%", columns.categories, [(one.name, one.shares) for one in columns.series])
    chart = _add_bare_chart(slide, area, XL_CHART_TYPE.COLUMN_CLUSTERED, data, columns.title, 1.1)
    plot = chart.plots[0]
    plot.gap_width, plot.overlap, plot.vary_by_categories = 35, 0, False
    is_crowded = area.width < 50 * len(columns.limits) * len(columns.series)
    for drawn, series in zip(chart.series, columns.series, strict=True):
        _fill(drawn, series.colour)
        labels = drawn.data_labels
        labels.show_value, labels.position = True, XL_LABEL_POSITION.OUTSIDE_END
        labels.number_format, labels.number_format_is_linked = _SHARE_FORMAT, False
        labels.font.size = Pt(11 if is_crowded else 14)
    if len(columns.series) > 1:
        chart.has_legend = True
        chart.legend.position, chart.legend.include_in_layout = XL_LEGEND_POSITION.TOP, False


def _add_bare_chart(
    slide: Any, area: SlideArea, kind: Any, data: _ChartData, description: str, top: float
) -> Any:
    """Add a chart of values from 0 to `top`, with no title, legend or value axis, and return it."""
    frame = slide.shapes.add_chart(kind, *area.pptx_lengths(), data)
    set_description(frame, description)
    chart = frame.chart
    chart.has_title = chart.has_legend = False
    chart.font.size = Pt(13)
    set_colour(chart.font.color, palette.INK)
    values, categories = chart.value_axis, chart.category_axis
    values.visible = values.has_major_gridlines = False
    values.minimum_scale, values.maximum_scale = 0, top
    categories.major_tick_mark = XL_TICK_MARK.NONE
    set_colour(categories.format.line.color, palette.MUTED)
    # A long label wraps only if it may not slant.
    categories._element.get_or_add_txPr().find(qn("a:bodyPr")).set("rot", "0")
    return chart


def _size_that_fits(texts: Sequence[str], width: float, most: int, *, bold: bool = False) -> int:
    """Choose the greatest size of type, up to `most`, at which each text fits the width."""
    longest = max((text_width(text, 1, bold) for text in texts), default=1)
    return min(max(int(width / longest), SMALLEST_TYPE), most)


def _fill(part: Any, colour: str) -> None:
    """Fill a series of a chart, or one of its bars, with a colour."""
    part.format.fill.solid()
    set_colour(part.format.fill.fore_color, colour)


# Tables


def add_table(slide: Any, area: SlideArea, table: TextTable) -> list[TextTable]:
    """Add as much of a table as the area holds at a size that can be read.

    Returns the parts that are left for further slides: the other columns of the rows that are
    shown, and then the other rows.
    """
    size, fitted, heights = _choose_size(table, area)
    while sum(heights) > area.height and len(heights) > 2:
        heights.pop()
    padding = max(min((area.height - sum(heights)) / len(heights), 0.8 * size), 0)
    _draw_table(slide, area, fitted, [height + padding for height in heights], size)
    rows, columns, rest = len(heights) - 1, fitted.is_remarks.count(False), []
    if columns < len(table.headings):
        headings = [table.headings[0], *table.headings[columns:]]
        rest.append(TextTable(headings, [[row[0], *row[columns:]] for row in table.rows[:rows]]))
    if rows < len(table.rows):
        rest.append(TextTable(table.headings, table.rows[rows:], table.total))
    return rest


def _choose_size(table: TextTable, area: SlideArea) -> tuple[int, FittedTable, list[float]]:
    """Find the greatest size of type at which the whole table fits, or else take the smallest.

    Returns that size, the columns that fit at it, and the heights of the headings and of each row.
    """
    for size in _TABLE_SIZES:
        fitted, *others = fitted_parts(table, area.width / size, _WIDEST_COLUMN)
        widths, rows = [share * area.width for share in fitted.shares], _with_headings(fitted.table)
        heights = [_row_height(row, widths, size, bold=row is rows[0]) for row in rows]
        fits = (
            not others and sum(heights) <= area.height and fitted.needed_width * size <= area.width
        )
        is_stacked = any(cell.text and cell.remark for row in rows for cell in row)
        if fits and (size <= _GREATEST_STACKED_SIZE or not is_stacked):
            break
    return size, fitted, heights


def _with_headings(table: TextTable) -> list[Sequence[Cell]]:
    """Return a table's rows, after a row of its headings."""
    return [[Cell(heading) for heading in table.headings], *table.rows]


def _row_height(row: Sequence[Cell], widths: Sequence[float], size: float, *, bold: bool) -> float:
    """Estimate the height of a row whose columns have these widths."""
    counts = []
    for column, (cell, width) in enumerate(zip(row, widths, strict=True)):
        room = max(width - _CELL_MARGIN * (2 if column else 1), size)
        remark_lines = 1 if cell.text and cell.remark else 0
        counts.append(line_count(cell.text, room, size, bold) + remark_lines)
    return size * (LINE_SPACING * max(counts) + 0.45)


def _draw_table(
    slide: Any, area: SlideArea, fitted: FittedTable, heights: Sequence[float], size: float
) -> None:
    """Add a table's headings and first rows, as many in all as there are heights."""
    table, numeric = fitted.table, fitted.table.numeric
    lengths = area.with_height(sum(heights)).pptx_lengths()
    frame = slide.shapes.add_table(len(heights), len(table.headings), *lengths)
    drawn = frame.table
    drawn.horz_banding = False
    frame.element.xpath(".//a:tableStyleId")[0].text = _NO_TABLE_STYLE
    for drawn_column, share in zip(drawn.columns, fitted.shares, strict=True):
        drawn_column.width = Pt(share * area.width)
    total_row = len(table.rows) if table.total and len(heights) > len(table.rows) else None
    for index, (row, height) in enumerate(zip(_with_headings(table), heights, strict=False)):
        drawn.rows[index].height = Pt(height)
        own_size, bold = size if index else size - 1, index in (0, total_row)
        rule_colour = palette.INK if index == 0 or index + 1 == total_row else palette.RULE
        for column, content in enumerate(row):
            cell = drawn.cell(index, column)
            _fill_cell(cell, content, own_size, bold=bold, right=numeric[column])
            cell.margin_left = Pt(_CELL_MARGIN if column and not fitted.is_remarks[column] else 0)
            cell.margin_right = Pt(_CELL_MARGIN if column + 1 < len(row) else 0)
            _underline(cell, rule_colour)


def _fill_cell(cell: Any, content: Cell, size: float, *, bold: bool, right: bool) -> None:
    """Write a value into a cell of a table, with any remark in smaller type below it."""
    cell.vertical_anchor = MSO_ANCHOR.MIDDLE
    cell.margin_top = cell.margin_bottom = Pt(2)
    paragraph = cell.text_frame.paragraphs[0]
    paragraph.alignment = PP_ALIGN.RIGHT if right else PP_ALIGN.LEFT
    # An empty cell would be as tall as the default size of type, so it gets a space.
    add_run(paragraph, content.text or " ", size, palette.INK, bold=bold)
    if content.remark and content.text:
        paragraph.add_line_break()
    if content.remark:
        add_run(paragraph, content.remark, 0.82 * size, palette.MUTED)


def _underline(cell: Any, colour: str) -> None:
    """Draw a cell's lower border, for which python-pptx has no method."""
    line = etree.SubElement(cell._tc.get_or_add_tcPr(), qn("a:lnB"), w=str(Pt(0.75)))
    fill = etree.SubElement(line, qn("a:solidFill"))
    etree.SubElement(fill, qn("a:srgbClr"), val=colour[1:].upper())
