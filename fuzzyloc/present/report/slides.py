"""The report as slides: the decision, the map and the case for it, then an appendix.

Every chapter of the report has a slide. Those that a meeting can do without are in the appendix.
"""

import io
from collections import deque
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

from fuzzyloc.present import palette, renderers
from fuzzyloc.present.report import tints
from fuzzyloc.present.report.layout import length_of
from fuzzyloc.present.report.outline import Chapter, Map, Report
from fuzzyloc.present.report.slides import blocks, canvas, fitting
from fuzzyloc.present.report.slides.canvas import BODY, Box, panel, write
from fuzzyloc.present.report.slides.fitting import Line
from fuzzyloc.present.report.slides.native import add_chart
from fuzzyloc.present.wording.cells import Table

_CARD_HEIGHT = 92
# A table that needs more slides than this is for the workbook.
_MOST_SLIDES_FOR_A_TABLE = 4
_APPENDIX = "Appendix"
_PIXELS = 3  # to a point of a picture, so that it stays sharp on a large screen
_MOST_ZOOM = 1.3  # of a chart, whose labels would otherwise outgrow the text beside them


def build(report: Report) -> bytes:
    deck, (main, appendix) = _Deck(report), _main_and_appendix(report)
    deck.decision()
    deck.map()
    for chapter in main:
        deck.chapter(chapter)
    for chapter in appendix:
        deck.chapter(chapter, in_appendix=True)
    deck.method()
    return deck.saved()


def _main_and_appendix(report: Report) -> tuple[list[Chapter], list[Chapter]]:
    """The main part has the findings, the sites, and the first chapter of each analysis."""
    table, maps = list(report.scenarios[:1]), list(report.scenarios[1:])
    if report.map.baseline and report.comparison and len(report.comparison.plans) == 2:
        # The figures of two scenarios only repeat the findings; what differs between them is new.
        table = [chapter for chapter in table if chapter.paragraphs]
    leading = [chapter for chapter in report.analyses if not chapter.message]
    further = [chapter for chapter in report.analyses if chapter.message]
    main = [*report.findings, *report.details[:1], *table, *leading]
    return main, [*further, *report.details[1:], *maps]


class _Deck:
    def __init__(self, report: Report) -> None:
        self.report, self.deck = report, canvas.new_deck()

    def slide(self, topic: str, title: str) -> Any:
        footer = f"{self.report.title}  ·  {self.report.date}"
        return canvas.new_slide(self.deck, topic, title, footer)

    def decision(self) -> None:
        report, verdict = self.report, self.report.verdict
        slide = self.slide(fitting.shortened(report.title, BODY.width, 14), verdict.headline)
        one_line = (
            s for s in (32, 30, 28, 26, 24) if length_of(verdict.headline, s, True) < BODY.width
        )
        size = next(one_line, 26)
        top = canvas.retitle(slide, verdict.headline, size) + 18
        small = [Line(report.small_print, palette.MUTED)]
        foot = BODY.below(BODY.bottom - fitting.height(small, BODY.width, 11))
        write(slide, foot, small, 11)
        box = BODY._replace(top=top, height=foot.top - top - 12)
        if verdict.cards:
            blocks.cards(slide, box._replace(height=_CARD_HEIGHT), verdict.cards)
            box = box.below(box.top + _CARD_HEIGHT + 22)
        # This slide is often the only one shown, so it takes in the findings that it has room for.
        notices = [(verdict.warnings, tints.CAUTION), (report.advice, tints.ADVICE)]
        notices = [notice for notice in notices if notice[0]]
        blocks.statement(slide, box, verdict.lines, report.highlights, notices)

    def map(self) -> None:
        drawn = self.report.map
        slide = self.slide(drawn.name, drawn.message)
        _add_map(slide, BODY.below(86), drawn, f"Map: {self.report.verdict.headline}")

    def chapter(self, chapter: Chapter, *, in_appendix: bool = False) -> None:
        """One slide, and more for as much of the table as that one has no room for."""
        topic = chapter.topic if chapter.message else "Analysis"
        topic = f"{_APPENDIX}  ·  {topic}" if in_appendix else topic
        slide, box = self.slide(topic, chapter.heading), BODY
        if chapter.warnings:
            lines = [Line(text) for text in chapter.warnings]
            height = min(fitting.height(lines, box.width - 24, 13) + 16, 90)
            panel(slide, box.below(box.bottom - height), lines, 13, tints.CAUTION)
            box = box._replace(height=box.height - height - 10)
        words = [Line(text, before=0.7) for text in chapter.paragraphs]
        words += [Line(text, bullet=True, before=0.7) for text in chapter.bullets]
        table = chapter.brief or chapter.table
        # The other chapters' own charts show nothing that their tables do not.
        drawing = chapter.drawing() if chapter in self.report.analyses else None
        if chapter.shape:
            first, box = blocks.chart_by(box, chapter.shape, table)
            add_chart(slide, first, chapter.shape)
        elif chapter.map:
            _add_map(slide, blocks.words_beside(slide, box, words), chapter.map, chapter.map.name)
        elif drawing:
            _add_drawing(slide, blocks.words_beside(slide, box, words), drawing, chapter.heading)
        elif words and table:
            box = blocks.words_by(slide, box, words, table)
        elif words:
            write(slide, box, words, 18)
        if said := [*chapter.paragraphs, *chapter.warnings]:
            slide.notes_slide.notes_text_frame.text = "\n".join(map(canvas.plain, said))
        if table and drawing:
            slide, box = self.slide(topic, f"{chapter.heading}: the figures"), BODY
        if table:
            self._table(slide, box, table, chapter, topic)

    def _table(self, slide: Any, box: Box, table: Table, chapter: Chapter, topic: str) -> None:
        waiting = deque([table])
        for left in range(_MOST_SLIDES_FOR_A_TABLE, 0, -1):
            rest = blocks.table(slide, box, waiting.popleft(), has_note=bool(chapter.note))
            waiting.extendleft(reversed(rest))
            cut = "The table goes on in the workbook. " if waiting and left == 1 else ""
            blocks.note(slide, box, cut + chapter.note)
            if cut or not waiting:
                return
            slide, box = self.slide(f"{topic}, continued", chapter.heading), BODY

    def method(self) -> None:
        lines = [
            line
            for topic, texts in self.report.method.items()
            for line in (
                Line(topic, palette.ACCENT, bold=True, before=1.2),
                *(Line(text, bullet=True) for text in texts),
            )
        ]
        boxes = BODY.split(0.5, 40)
        # One slide if the type can stay at 12 points or more, and else as many as it takes.
        for size in (16, 15, 14, 13, 12):
            if len(columns := _columns(lines, boxes[0], size)) <= len(boxes):
                break
        for first in range(0, len(columns), len(boxes)):
            title = self.report.method_title + (", continued" if first else "")
            slide = self.slide(_APPENDIX, title)
            for box, column in zip(boxes, columns[first:], strict=False):
                write(slide, box, column, size)

    def saved(self) -> bytes:
        about = self.deck.core_properties
        about.title = canvas.plain(self.report.title)[:255]
        about.author = about.last_modified_by = ""
        about.comments = "Made with fuzzyloc"
        about.created = about.modified = datetime.now(UTC)
        return canvas.saved(self.deck)


def _columns(lines: Sequence[Line], box: Box, size: float) -> list[list[Line]]:
    """The lines in columns that each fit the box. A heading stays with the line below it."""
    columns: list[list[Line]] = [[]]
    for line in lines:
        column = columns[-1]
        if len(column) > 1 and fitting.height([*column, line], box.width, size) > box.height:
            columns.append([column.pop()] if column[-1].bold else [])
        columns[-1].append(line)
    return columns


def _add_map(slide: Any, box: Box, drawn: Map, description: str) -> None:
    picture = drawn.picture((round(box.width * 1.25), round(box.height * 1.25)))
    shape = slide.shapes.add_picture(io.BytesIO(picture.png(scale=_PIXELS)), *box.lengths())
    canvas.tint(shape.line.color, palette.RULE)
    _describe(shape, description)


def _add_drawing(slide: Any, box: Box, svg: str, title: str) -> None:
    """A chart as a picture, as large as the box allows and in its own proportions."""
    left, top, width, height = box.lengths()
    shape = slide.shapes.add_picture(io.BytesIO(renderers.png(svg, _PIXELS)), left, top)
    scale = min(width / shape.width, height / shape.height, _MOST_ZOOM / _PIXELS)
    shape.width, shape.height = round(shape.width * scale), round(shape.height * scale)
    shape.left = left + (width - shape.width) // 2
    _describe(shape, f"Chart: {title}")


def _describe(shape: Any, description: str) -> None:
    """Give a picture the words that a screen reader speaks."""
    shape.element.xpath(".//p:cNvPr")[0].set("descr", canvas.plain(description))
