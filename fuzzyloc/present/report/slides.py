"""Laying the report out as slides: the decision, the map and the case for it, then an appendix.

Every chapter of the report has a slide. Those that a meeting can do without are in the appendix.
This module says what goes where on a slide; `slide_parts` and `slide_charts` put it there. Lengths
and sizes of type are in points.
"""

import io
from collections import deque
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

from fuzzyloc.present import palette, renderers
from fuzzyloc.present.charts.shapes import Shape, ShareColumns
from fuzzyloc.present.comparison import Card
from fuzzyloc.present.report import slide_parts
from fuzzyloc.present.report.outline import Chapter, Report, ReportMap
from fuzzyloc.present.report.slide_charts import add_chart, add_table
from fuzzyloc.present.report.slide_parts import (
    BODY,
    PANEL_PADDING,
    SMALLEST_TYPE,
    Paragraph,
    SlideArea,
    add_panel,
    add_text,
    line_count,
    one_line,
    text_height,
)
from fuzzyloc.present.report.tables import text_width
from fuzzyloc.present.wording.tables import TextTable

_APPENDIX = "Appendix"
_CARD_HEIGHT, _CARD_GAP, _CARD_TEXT_SIZE = 92, 8, 12
_PROSE_SIZE = 17  # of paragraphs that share their slide with a table or a picture
# A table that needs more slides than this is for the workbook.
_MOST_SLIDES_FOR_A_TABLE = 4
# A table of up to this many rows fits below a chart, and needs no room kept free under it.
_SHORT_TABLE_ROWS = 3
_PIXELS_PER_POINT = 3  # of a picture, so that it stays sharp on a large screen
_MOST_ZOOM = 1.3  # of a chart, whose labels would otherwise outgrow the text beside them


def build_slides(report: Report) -> bytes:
    """Make the report as a PowerPoint file."""
    deck, (main, appendix) = _DeckWriter(report), _main_and_appendix(report)
    deck.add_decision()
    deck.add_map()
    for chapter in main:
        deck.add_chapter(chapter)
    for chapter in appendix:
        deck.add_chapter(chapter, in_appendix=True)
    deck.add_method()
    return deck.to_bytes()


def _main_and_appendix(report: Report) -> tuple[list[Chapter], list[Chapter]]:
    """Sort the chapters into the main part and the appendix.

    The main part has the findings, the sites, the comparison and each analysis's first chapter.
    """
    comparison, scenario_maps = list(report.scenarios[:1]), list(report.scenarios[1:])
    if report.map.baseline and report.comparison and len(report.comparison.plans) == 2:
        # The figures of two scenarios only repeat the findings; what differs between them is new.
        comparison = [chapter for chapter in comparison if chapter.paragraphs]
    # The first chapter of an analysis has only its topic, and the further ones have a message too.
    leading = [chapter for chapter in report.analyses if not chapter.message]
    further = [chapter for chapter in report.analyses if chapter.message]
    main = [*report.findings, *report.details[:1], *comparison, *leading]
    return main, [*further, *report.details[1:], *scenario_maps]


class _DeckWriter:
    """Adds the parts of one report to a new deck, each on one or more slides."""

    def __init__(self, report: Report) -> None:
        self._report, self._deck = report, slide_parts.new_deck()

    def add_decision(self) -> None:
        """Add the first slide: the headline, the key figures, the lines and any warnings."""
        report, first = self._report, self._report.first_lines
        slide = self._new_slide(
            slide_parts.cut_to_fit(report.title, BODY.width, 14), first.headline
        )
        sizes = (32, 30, 28, 26, 24)
        on_one_line = (
            size for size in sizes if text_width(first.headline, size, True) < BODY.width
        )
        top = slide_parts.enlarge_title(slide, first.headline, next(on_one_line, 26)) + 18
        small_print = [Paragraph(report.small_print, palette.MUTED)]
        foot = BODY.below(BODY.bottom - text_height(small_print, BODY.width, 11))
        add_text(slide, foot, small_print, 11)
        area = BODY._replace(top=top, height=foot.top - top - 12)
        if first.cards:
            optional = len(report.plan.figures.optional)
            _add_cards(slide, area.with_height(_CARD_HEIGHT), first.cards, optional)
            area = area.below(area.top + _CARD_HEIGHT + 22)
        notices = {palette.CAUTION: first.warnings, palette.ADVICE: report.advice}
        panels = {colour: list(map(Paragraph, texts)) for colour, texts in notices.items() if texts}
        # This slide is often the only one shown, so it takes in the findings that it has room for.
        _add_first_lines(slide, area, first.lines, report.highlights, panels)

    def add_map(self) -> None:
        """Add the slide of the plan's map."""
        shown = self._report.map
        slide = self._new_slide(shown.name, shown.message)
        _add_map(slide, BODY.below(86), shown, f"Map: {self._report.first_lines.headline}")

    def add_chapter(self, chapter: Chapter, *, in_appendix: bool = False) -> None:
        """Add a chapter's slide, and more for as much of its table as that has no room for."""
        topic = chapter.topic if chapter.message else "Analysis"
        if in_appendix:
            topic = f"{_APPENDIX}  ·  {topic}"
        slide, area = self._new_slide(topic, chapter.heading), BODY
        if chapter.warnings:
            area = _add_warnings_at_foot(slide, area, chapter.warnings)
        prose = [Paragraph(text, space_before=0.7) for text in chapter.paragraphs]
        prose += [Paragraph(text, bullet=True, space_before=0.7) for text in chapter.bullets]
        table = chapter.brief_table or chapter.table
        # The other chapters' Altair charts show nothing that their tables do not.
        svg = chapter.chart_svg() if chapter in self._report.analyses else None
        if chapter.shape:
            chart_area, area = _chart_and_table_areas(area, chapter.shape, table)
            add_chart(slide, chart_area, chapter.shape)
        elif chapter.map:
            _add_map(
                slide, _add_prose_by_picture(slide, area, prose), chapter.map, chapter.map.name
            )
        elif svg:
            _add_svg(slide, _add_prose_by_picture(slide, area, prose), svg, chapter.heading)
        elif prose and table:
            area = _add_prose_by_table(slide, area, prose, table)
        elif prose:
            add_text(slide, area, prose, 18)
        if spoken := [*chapter.paragraphs, *chapter.warnings]:
            slide.notes_slide.notes_text_frame.text = "\n".join(map(one_line, spoken))
        if table and svg:
            slide, area = self._new_slide(topic, f"{chapter.heading}: the figures"), BODY
        if table:
            self._add_long_table(slide, area, table, chapter, topic)

    def _add_long_table(
        self, slide: Any, area: SlideArea, table: TextTable, chapter: Chapter, topic: str
    ) -> None:
        """Start a chapter's table in this area, and go on with it on further slides."""
        waiting = deque([table])
        for count in range(1, _MOST_SLIDES_FOR_A_TABLE + 1):
            part = waiting.popleft()
            note_room = 24 if chapter.note or len(part.rows) > _SHORT_TABLE_ROWS else 0
            rest = add_table(slide, area.with_height(area.height - note_room), part)
            waiting.extendleft(reversed(rest))
            is_cut = bool(waiting) and count == _MOST_SLIDES_FOR_A_TABLE
            note = f"The table goes on in the workbook. {chapter.note}" if is_cut else chapter.note
            if note:
                add_text(slide, area.below(area.bottom - 14), [Paragraph(note, palette.MUTED)], 11)
            if is_cut or not waiting:
                return
            slide, area = self._new_slide(f"{topic}, continued", chapter.heading), BODY

    def add_method(self) -> None:
        """Add the assumptions in two columns: on one slide if the type can stay at 12 points."""
        paragraphs = []
        for topic, statements in self._report.method.items():
            paragraphs.append(Paragraph(topic, palette.ACCENT, bold=True, space_before=1.2))
            paragraphs += [Paragraph(text, bullet=True) for text in statements]
        areas = BODY.split(0.5, 40)
        for size in (16, 15, 14, 13, 12):
            if len(columns := _in_columns(paragraphs, areas[0], size)) <= len(areas):
                break
        for first in range(0, len(columns), len(areas)):
            title = self._report.method_title + (", continued" if first else "")
            slide = self._new_slide(_APPENDIX, title)
            for area, column in zip(areas, columns[first:], strict=False):
                add_text(slide, area, column, size)

    def to_bytes(self) -> bytes:
        """Set the file's properties, and return its contents."""
        properties = self._deck.core_properties
        properties.title = one_line(self._report.title)[:255]  # the most that the format allows
        properties.author = properties.last_modified_by = ""
        properties.comments = "Made with fuzzyloc"
        properties.created = properties.modified = datetime.now(UTC)
        return slide_parts.deck_bytes(self._deck)

    def _new_slide(self, topic: str, title: str) -> Any:
        """Add a slide that has the report's title and date as its footer."""
        footer = f"{self._report.title}  ·  {self._report.date}"
        return slide_parts.new_slide(self._deck, topic, title, footer)


# The first slide


def _add_cards(slide: Any, area: SlideArea, cards: Sequence[Card], optional: int) -> None:
    """Add the key figures in a row. Each is as wide as it needs, and all have one size of type.

    The last `optional` cards show figures that the user asked for, so another gives way first.
    """
    room = area.width - _CARD_GAP * (len(cards) - 1)
    for size in range(26, 11, -1):
        needs = [_card_width(card, size) for card in cards]
        if sum(needs) <= room:
            break
    if size < 20 and len(cards) > 4:  # four that can be read are worth more than five
        dropped = max(len(cards) - optional - 1, 1)
        _add_cards(slide, area, [*cards[:dropped], *cards[dropped + 1 :]], optional)
        return
    spare, left = (room - sum(needs)) / len(cards), area.left
    for index, (card, need) in enumerate(zip(cards, needs, strict=True)):
        width = need + spare if spare >= 0 else need * room / sum(needs)
        colour = palette.REPORT_COLOURS.get(card.tone, palette.INK if index else palette.ACCENT)
        paragraphs = [
            Paragraph(card.label, palette.MUTED),
            Paragraph(card.value, colour, True, size / _CARD_TEXT_SIZE, space_before=0.25),
            Paragraph(card.below or " ", palette.MUTED, space_before=0.25),
        ]
        own_area = area._replace(left=left, width=width)
        add_panel(slide, own_area, paragraphs, _CARD_TEXT_SIZE, palette.CARD)
        left += width + _CARD_GAP


def _card_width(card: Card, value_size: float) -> float:
    """Estimate the width that a card needs for none of its three lines to wrap."""
    small = [text_width(text, _CARD_TEXT_SIZE) for text in (card.label, card.below)]
    return 2 * PANEL_PADDING + 4 + max(text_width(card.value, value_size, True), *small)


def _add_first_lines(
    slide: Any,
    area: SlideArea,
    lines: Sequence[str],
    highlights: Sequence[str],
    panels: dict[str, list[Paragraph]],
) -> None:
    """Add the lines below the headline, the highlights if all can stay large, and the panels.

    `panels` has the paragraphs of each panel by its background colour.
    """

    def rows_at(size: int) -> int:
        return sum(line_count(line, area.width - size, size) for line in lines)

    # A point or two less is worth it if that leaves no word alone on a line.
    attempts = [(size, [*lines, *highlights]) for size in sorted((20, 19, 18), key=rows_at)]
    attempts += [(size, list(lines)) for size in range(20, SMALLEST_TYPE - 1, -1)]
    for size, texts in attempts:
        paragraphs = [Paragraph(text, bullet=len(texts) > 1, space_before=0.55) for text in texts]
        used = text_height(paragraphs, area.width, size)
        panel_size, panel_room = max(0.8 * size, min(size, 12)), area.width - 2 * PANEL_PADDING
        heights = [text_height(own, panel_room, panel_size) + 12 for own in panels.values()]
        if used + sum(heights) + 10 * len(heights) <= area.height:
            break
    if len(paragraphs) > 1:  # a few short lines spread out, and leave no half of the slide bare
        spare = area.height - used - sum(heights) - 14 * (len(heights) + 2)
        gap = 0.55 + min(max(spare, 0) / size / (len(paragraphs) - 1), 0.6)
        paragraphs = [paragraph._replace(space_before=gap) for paragraph in paragraphs]
        used = text_height(paragraphs, area.width, size)
    if paragraphs:
        add_text(slide, area.with_height(used), paragraphs, size)
    top = area.top + used + 10
    for (background, own), height in zip(panels.items(), heights, strict=True):
        add_panel(slide, area._replace(top=top, height=height), own, panel_size, background)
        top += height + 6


# A chapter's slide


def _add_warnings_at_foot(slide: Any, area: SlideArea, warnings: Sequence[str]) -> SlideArea:
    """Add a panel of warnings at the foot of an area, and return the room above it."""
    paragraphs = list(map(Paragraph, warnings))
    height = min(text_height(paragraphs, area.width - 2 * PANEL_PADDING, 13) + 16, 90)
    add_panel(slide, area.below(area.bottom - height), paragraphs, 13, palette.CAUTION)
    return area.with_height(area.height - height - 10)


def _chart_and_table_areas(
    area: SlideArea, shape: Shape, table: TextTable | None
) -> tuple[SlideArea, SlideArea]:
    """Share an area: columns of shares stand above a short table, and other charts beside it."""
    if isinstance(shape, ShareColumns) and table and len(table.rows) <= _SHORT_TABLE_ROWS:
        below = area.below(area.bottom - 30 * (len(table.rows) + 1))
        return area.with_height(area.height - below.height - 10), below
    return area.split(0.53, 28)


def _add_prose_by_table(
    slide: Any, area: SlideArea, prose: Sequence[Paragraph], table: TextTable
) -> SlideArea:
    """Add paragraphs above a table, and return the room that is left for the table.

    They go beside it if it is narrow and the two would be too tall together.
    """
    height = text_height(prose, area.width, _PROSE_SIZE)
    if len(table.headings) <= 4 and height + 28 * len(table.rows) + 70 > area.height:
        left, right = area.split(0.45, 40)
        add_text(slide, left, prose, _PROSE_SIZE)
        return right
    height = min(height, area.height / 2.5)
    add_text(slide, area.with_height(height), prose, _PROSE_SIZE)
    return area.below(area.top + height + 16)


def _add_prose_by_picture(slide: Any, area: SlideArea, prose: Sequence[Paragraph]) -> SlideArea:
    """Add paragraphs left of a picture, or above it if they are short, and return its room."""
    if not prose:
        return area
    if (height := text_height(prose, area.width, _PROSE_SIZE)) < 50:
        add_text(slide, area.with_height(height), prose, _PROSE_SIZE)
        return area.below(area.top + height + 16)
    left, right = area.split(0.42, 32)
    add_text(slide, left, prose, _PROSE_SIZE - 1)
    return right


def _add_map(slide: Any, area: SlideArea, shown: ReportMap, description: str) -> None:
    """Add a map as a picture that fills the area."""
    picture = shown.picture((round(area.width * 1.25), round(area.height * 1.25)))
    png = io.BytesIO(picture.png(scale=_PIXELS_PER_POINT))
    shape = slide.shapes.add_picture(png, *area.pptx_lengths())
    slide_parts.set_colour(shape.line.color, palette.RULE)
    slide_parts.set_description(shape, description)


def _add_svg(slide: Any, area: SlideArea, svg: str, title: str) -> None:
    """Add a chart as a picture, as large as the area allows and in its own proportions."""
    left, top, width, height = area.pptx_lengths()
    shape = slide.shapes.add_picture(io.BytesIO(renderers.png(svg, _PIXELS_PER_POINT)), left, top)
    scale = min(width / shape.width, height / shape.height, _MOST_ZOOM / _PIXELS_PER_POINT)
    shape.width, shape.height = round(shape.width * scale), round(shape.height * scale)
    shape.left = left + (width - shape.width) // 2
    slide_parts.set_description(shape, f"Chart: {title}")


def _in_columns(
    paragraphs: Sequence[Paragraph], area: SlideArea, size: float
) -> list[list[Paragraph]]:
    """Break paragraphs into columns that each fit the area. A bold heading stays with the next."""
    columns: list[list[Paragraph]] = [[]]
    for paragraph in paragraphs:
        column = columns[-1]
        if len(column) > 1 and text_height([*column, paragraph], area.width, size) > area.height:
            columns.append([column.pop()] if column[-1].bold else [])
        columns[-1].append(paragraph)
    return columns
