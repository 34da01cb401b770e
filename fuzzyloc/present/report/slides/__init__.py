"""The report as five to eight slides: the decision, the map, the case for it, and the method."""

import io
from collections.abc import Sequence
from datetime import UTC, datetime
from itertools import chain
from typing import Any

from fuzzyloc.present import palette
from fuzzyloc.present.report import tints
from fuzzyloc.present.report.layout import length_of
from fuzzyloc.present.report.outline import Chapter, Report
from fuzzyloc.present.report.slides import blocks, canvas, fitting
from fuzzyloc.present.report.slides.canvas import BODY, panel, write
from fuzzyloc.present.report.slides.fitting import Line
from fuzzyloc.present.report.slides.native import add_chart

_MOST_SLIDES = 8
_CARD_HEIGHT = 92


def build(report: Report) -> bytes:
    deck = _Deck(report)
    deck.decision()
    deck.map()
    room = _MOST_SLIDES - 3 - len(report.findings)
    extra = _by_worth(report)[:room]
    unshown = [chapter for chapter in report.analyses if not (chapter.message or chapter in extra)]
    for chapter in report.chapters:
        if chapter in report.findings or chapter in extra:
            deck.chapter(chapter, unshown if chapter in report.findings[-1:] else ())
    deck.method()
    return deck.saved()


def _by_worth(report: Report) -> list[Chapter]:
    """The chapters that may have a slide. A table of two scenarios only repeats the findings."""
    table = list(report.scenarios[:1])
    repeats = report.map.baseline and report.comparison and len(report.comparison.plans) == 2
    leading = [chapter for chapter in report.analyses if not chapter.message]
    first = [*([] if repeats else table), *leading, *report.details]
    return [chapter for chapter in first if chapter.table or chapter.paragraphs]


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
        findings = [chapter.message for chapter in report.findings][
            2 if report.map.baseline else 1 :
        ]
        notices = [(verdict.warnings, tints.CAUTION), (report.advice, tints.ADVICE)]
        blocks.statement(slide, box, verdict.lines, findings, [one for one in notices if one[0]])

    def map(self) -> None:
        drawn = self.report.map
        slide = self.slide(drawn.name, drawn.message)
        box = BODY.below(86)
        picture = drawn.picture((round(box.width * 1.25), round(box.height * 1.25)))
        shape = slide.shapes.add_picture(io.BytesIO(picture.png(scale=3)), *box.lengths())
        canvas.tint(shape.line.color, palette.RULE)
        shape.element.xpath(".//p:cNvPr")[0].set(
            "descr", canvas.plain(f"Map: {self.report.verdict.headline}")
        )

    def chapter(self, chapter: Chapter, unshown: Sequence[Chapter] = ()) -> None:
        """Analyses that have no slide of their own lend their first paragraph to this one."""
        slide = self.slide(chapter.topic if chapter.message else "Analysis", chapter.heading)
        box = BODY
        if chapter.warnings:
            lines = [Line(text) for text in chapter.warnings]
            height = min(fitting.height(lines, box.width - 24, 13) + 16, 90)
            panel(slide, box.below(box.bottom - height), lines, 13, tints.CAUTION)
            box = box._replace(height=box.height - height - 10)
        borrowed = [
            f"{other.topic}. {other.paragraphs[0]}" for other in unshown if other.paragraphs
        ]
        words = [Line(text, before=0.7) for text in chapter.paragraphs]
        words += [Line(text, bullet=True, before=0.7) for text in (*chapter.bullets, *borrowed[:2])]
        table = chapter.brief or chapter.table
        if chapter.shape:
            first, box = blocks.chart_by(box, chapter.shape, table)
            add_chart(slide, first, chapter.shape)
        elif words and table:
            box = blocks.words_by(slide, box, words, table)
        elif words:
            write(slide, box, words, 18)
        if table:
            blocks.table(slide, box, table, chapter.note)
        if said := [*chapter.paragraphs, *chapter.warnings, *borrowed]:
            slide.notes_slide.notes_text_frame.text = "\n".join(map(canvas.plain, said))

    def method(self) -> None:
        slide = self.slide("Appendix", self.report.method_title)
        groups = [
            [
                Line(topic, palette.ACCENT, bold=True, before=1.2),
                *(Line(text, bullet=True) for text in texts),
            ]
            for topic, texts in self.report.method.items()
        ]
        boxes = BODY.split(0.5, 40)

        def tallest(columns: Sequence[list[Line]], size: float) -> float:
            return max(fitting.height(lines, boxes[0].width, size) for lines in columns)

        # The right column takes a run of topics, which need not be the last: one may be long.
        splits = [
            ([*chain(*groups[:start], *groups[end:])], [*chain(*groups[start:end])])
            for start in range(1, len(groups) + 1)
            for end in range(len(groups), start - 1, -1)
        ]
        columns = min(splits, key=lambda columns: tallest(columns, 14))
        size = next((size for size in range(16, 9, -1) if tallest(columns, size) <= BODY.height), 9)
        for box, lines in zip(boxes, columns, strict=True):
            if lines:
                write(slide, box, lines, size)

    def saved(self) -> bytes:
        about = self.deck.core_properties
        about.title = canvas.plain(self.report.title)[:255]
        about.author = about.last_modified_by = ""
        about.comments = "Made with fuzzyloc"
        about.created = about.modified = datetime.now(UTC)
        return canvas.saved(self.deck)
