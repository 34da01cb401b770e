"""Charts and tables as PowerPoint's own, so that their numbers and look can be edited."""

from collections.abc import Sequence
from itertools import compress
from typing import Any

from lxml import etree
from pptx.enum.chart import XL_CHART_TYPE, XL_LABEL_POSITION, XL_LEGEND_POSITION, XL_TICK_MARK
from pptx.enum.text import MSO_ANCHOR, PP_ALIGN
from pptx.oxml.ns import qn
from pptx.util import Pt

from fuzzyloc.present import palette
from fuzzyloc.present.charts.shapes import Bridge, Shape, Shares
from fuzzyloc.present.report.layout import grids, length_of
from fuzzyloc.present.report.slides.canvas import (
    Box,
    add_run,
    plain,
    tint,
    write,
)
from fuzzyloc.present.report.slides.chart_data import ChartData
from fuzzyloc.present.report.slides.fitting import LEADING, Line, wrapped
from fuzzyloc.present.wording.cells import Cell, Table

_NO_STYLE = "{2D5ABB26-0587-4C30-8999-92F81FD0307C}"  # PowerPoint's "No Style, No Grid"
_SIZES = (16, 15, 14, 13, 12, 11)
_SIDE = 6


def add_chart(slide: Any, box: Box, shape: Shape) -> None:
    write(slide, box._replace(height=18), [Line(shape.title, palette.MUTED)], 13)
    box = box.below(box.top + 20)
    if isinstance(shape, Bridge):
        _bridge(slide, box, shape)
    else:
        _shares(slide, box, shape)


def _chart(slide: Any, box: Box, kind: Any, data: ChartData, title: str, top: float) -> Any:
    frame = slide.shapes.add_chart(kind, *box.lengths(), data)
    frame.element.xpath(".//p:cNvPr")[0].set("descr", plain(title))
    chart = frame.chart
    chart.has_title = chart.has_legend = False
    chart.font.size = Pt(13)
    tint(chart.font.color, palette.INK)
    values, categories = chart.value_axis, chart.category_axis
    values.visible = values.has_major_gridlines = False
    values.minimum_scale, values.maximum_scale = 0, top
    categories.major_tick_mark = XL_TICK_MARK.NONE
    tint(categories.format.line.color, palette.MUTED)
    # A long label wraps only if it may not slant.
    categories._element.get_or_add_txPr().find(qn("a:bodyPr")).set("rot", "0")
    return chart


def _bridge(slide: Any, box: Box, bridge: Bridge) -> None:
    """Stacked columns: a clear one lifts each step, and another on top of it holds its label."""
    steps, room = bridge.steps, 0.15 * (bridge.top - bridge.floor)
    stack = [
        ("Below", [max(min(step.start, step.end), 0) for step in steps]),
        (bridge.title, [abs(step.end - step.start) for step in steps]),
        ("Room for the label", [room] * len(steps)),
    ]
    data = ChartData("#,##0.00", [step.label for step in steps], stack)
    chart = _chart(slide, box, XL_CHART_TYPE.COLUMN_STACKED, data, bridge.title, bridge.top + room)
    if bridge.floor:  # a cut axis is shown, lest the bars be read as whole
        axis = chart.value_axis
        axis.visible, axis.minimum_scale = True, bridge.floor
        axis.tick_labels.number_format = "#,##0" if bridge.top >= 1000 else "General"
        axis.tick_labels.font.size = Pt(11)
        tint(axis.format.line.color, palette.MUTED)
    chart.plots[0].gap_width = 45
    column = (box.width - (64 if bridge.floor else 24)) / len(steps) - 4
    words = [word for step in steps for word in step.label.split()]
    chart.category_axis.tick_labels.font.size = Pt(_size_within(column, words, 13))
    size = _size_within(column, [step.text for step in steps], 15, bold=True)
    below, bars, labels = chart.series
    below.format.fill.background()
    labels.format.fill.background()
    for at, step in enumerate(steps):
        _paint(bars.points[at], step.colour)
        label = labels.points[at].data_label
        label.text_frame.word_wrap = False
        add_run(label.text_frame.paragraphs[0], step.text, size, palette.INK, bold=True)
        label.position = XL_LABEL_POSITION.INSIDE_BASE


def _size_within(width: float, words: Sequence[str], most: int, *, bold: bool = False) -> int:
    longest = max((length_of(word, 1, bold) for word in words), default=1)
    return min(max(int(width / longest), 9), most)


def _shares(slide: Any, box: Box, shares: Shares) -> None:
    data = ChartData("0%", shares.categories, [(one.name, one.shares) for one in shares.series])
    chart = _chart(slide, box, XL_CHART_TYPE.COLUMN_CLUSTERED, data, shares.title, 1.1)
    plot = chart.plots[0]
    plot.gap_width, plot.overlap, plot.vary_by_categories = 35, 0, False
    for drawn, series in zip(chart.series, shares.series, strict=True):
        _paint(drawn, series.colour)
        labels = drawn.data_labels
        labels.show_value, labels.position = True, XL_LABEL_POSITION.OUTSIDE_END
        # The same rounding as `Series.texts`, but it follows an edit of the data.
        labels.number_format, labels.number_format_is_linked = (
            '[>0.999999]0%;[>0.99]">99%";0%',
            False,
        )
        labels.font.size = Pt(
            11 if box.width < 50 * len(shares.limits) * len(shares.series) else 14
        )
    if shares.series[1:]:
        chart.has_legend = True
        chart.legend.position, chart.legend.include_in_layout = XL_LEGEND_POSITION.TOP, False


def _paint(part: Any, code: str) -> None:
    part.format.fill.solid()
    tint(part.format.fill.fore_color, code)


def add_table(slide: Any, box: Box, whole: Table) -> Table:
    """As much as the box holds at a size that can be read. Returns the part that is shown."""
    for size in _SIZES:
        part, *others = grids(whole, box.width / size, widest=12)
        table, widths = part.table, [share * box.width for share in part.widths]
        rows = [[Cell(heading) for heading in table.headings], *table.rows]
        heights = [_height(row, widths, size, bold=row is rows[0]) for row in rows]
        stacked = any(cell.text and cell.remark for row in rows for cell in row)
        fits = sum(heights) <= box.height and sum(part.needs) * size <= box.width and not others
        if fits and (size <= 13 or not stacked):
            break
    while sum(heights) > box.height and len(heights) > 2:
        heights.pop()
    rows = rows[: len(heights)]
    air = min((box.height - sum(heights)) / len(heights), 0.8 * size)
    heights = [height + max(air, 0) for height in heights]
    frame = slide.shapes.add_table(
        len(rows), len(widths), *box._replace(height=sum(heights)).lengths()
    )
    grid, numeric = frame.table, table.numeric
    grid.horz_banding = False
    frame.element.xpath(".//a:tableStyleId")[0].text = _NO_STYLE
    for column, width in zip(grid.columns, widths, strict=True):
        column.width = Pt(width)
    total = len(rows) - 1 if table.total and len(rows) > len(table.rows) else None
    for at, (row, height) in enumerate(zip(rows, heights, strict=True)):
        grid.rows[at].height = Pt(height)
        for column, content in enumerate(row):
            cell = grid.cell(at, column)
            _fill_cell(
                cell, content, size - (at == 0), bold=at in (0, total), right=numeric[column]
            )
            cell.margin_left = Pt(_SIDE if column and not part.asides[column] else 0)
            cell.margin_right = Pt(_SIDE if column + 1 < len(row) else 0)
            _underline(cell, palette.INK if at == 0 or at + 1 == total else palette.RULE)
    return Table(list(compress(table.headings, [not a for a in part.asides])), rows[1:])


def _height(row: Sequence[Cell], widths: Sequence[float], size: float, *, bold: bool) -> float:
    lines = (
        wrapped(cell.text, max(width - _SIDE * (2 if at else 1), size), size, bold)
        + bool(cell.text and cell.remark)
        for at, (cell, width) in enumerate(zip(row, widths, strict=True))
    )
    return size * (LEADING * max(lines) + 0.45)


def _fill_cell(cell: Any, content: Cell, size: float, *, bold: bool, right: bool) -> None:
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


def _underline(cell: Any, code: str) -> None:
    """python-pptx has no borders."""
    line = etree.SubElement(cell._tc.get_or_add_tcPr(), qn("a:lnB"), w=str(Pt(0.75)))
    etree.SubElement(
        etree.SubElement(line, qn("a:solidFill")), qn("a:srgbClr"), val=code[1:].upper()
    )
