"""The blocks that a slide is made of, each sized to the room that it is given."""

from collections.abc import Sequence
from typing import Any

from fuzzyloc.present import palette
from fuzzyloc.present.charts.shapes import Shape, Shares
from fuzzyloc.present.comparison import Card
from fuzzyloc.present.report import tints
from fuzzyloc.present.report.layout import length_of
from fuzzyloc.present.report.slides import fitting
from fuzzyloc.present.report.slides.canvas import Box, panel, write
from fuzzyloc.present.report.slides.fitting import Line
from fuzzyloc.present.report.slides.native import add_table
from fuzzyloc.present.wording.cells import Table


def statement(
    slide: Any,
    box: Box,
    texts: Sequence[str],
    more: Sequence[str],
    notices: Sequence[tuple[Sequence[str], str]],
) -> None:
    """The texts, with `more` if all can stay large, and below them each notice on its ground."""
    panels = [[Line(text) for text in own] for own, _ in notices]
    # A point or two less is worth it if that leaves no word alone on a line.
    large = sorted(
        (20, 19, 18), key=lambda s: sum(fitting.wrapped(t, box.width - s, s) for t in texts)
    )
    for size, shown in (
        *((s, [*texts, *more]) for s in large),
        *((s, [*texts]) for s in range(20, 8, -1)),
    ):
        lines = [Line(text, bullet=len(shown) > 1, before=0.55) for text in shown]
        used = fitting.height(lines, box.width, size)
        lesser = max(0.8 * size, min(size, 12))
        tall = [fitting.height(own, box.width - 24, lesser) + 12 for own in panels]
        if used + sum(tall) + 10 * len(tall) <= box.height:
            break
    if len(lines) > 1:  # a few short lines spread out, and leave no half of the slide bare
        spare = box.height - used - sum(tall) - 14 * (len(tall) + 2)
        before = 0.55 + min(max(spare, 0) / size / (len(lines) - 1), 0.6)
        lines = [line._replace(before=before) for line in lines]
        used = fitting.height(lines, box.width, size)
    if lines:
        write(slide, box._replace(height=used), lines, size)
    top = box.top + used + 10
    for own, (_, ground), height in zip(panels, notices, tall, strict=True):
        panel(slide, box._replace(top=top, height=height), own, lesser, ground)
        top += height + 6


def cards(slide: Any, box: Box, given: Sequence[Card]) -> None:
    """Each is as wide as its words need, and all have one size of type."""
    gap = 8
    room = box.width - gap * (len(given) - 1)
    for size in range(26, 11, -1):
        needs = [
            28
            + max(
                length_of(card.value, size, True),
                *(length_of(t, 12) for t in (card.label, card.below)),
            )
            for card in given
        ]
        if sum(needs) <= room:
            break
    if size < 20 and len(given) > 4:  # four that can be read are worth more than five
        cards(slide, box, given[:-1])
        return
    spare, left = (room - sum(needs)) / len(given), box.left
    for at, (card, need) in enumerate(zip(given, needs, strict=True)):
        width = need + spare if spare >= 0 else need * room / sum(needs)
        tone = tints.BY_NAME.get(card.tone, palette.INK if at else palette.ACCENT)
        lines = [
            Line(card.label, palette.MUTED),
            Line(card.value, tone, bold=True, scale=size / 12, before=0.25),
            Line(card.below or " ", palette.MUTED, before=0.25),
        ]
        panel(slide, box._replace(left=left, width=width), lines, 12, tints.CARD)
        left += width + gap


def chart_by(box: Box, shape: Shape, table: Table | None) -> tuple[Box, Box]:
    """The room for each: many columns stand above a short table, and any other chart beside it."""
    if not (isinstance(shape, Shares) and table and len(table.rows) <= 3):
        return box.split(0.53, 28)
    below = box.below(box.bottom - 30 * (len(table.rows) + 1))
    return box._replace(height=box.height - below.height - 10), below


def words_by(slide: Any, box: Box, words: Sequence[Line], table: Table) -> Box:
    """Above the table, unless both are long and the table is narrow. Returns the room left."""
    height = fitting.height(words, box.width, 17)
    if len(table.headings) <= 4 and height + 28 * len(table.rows) + 70 > box.height:
        first, rest = box.split(0.45, 40)
        write(slide, first, words, 17)
        return rest
    height = min(height, box.height / 2.5)
    write(slide, box._replace(height=height), words, 17)
    return box.below(box.top + height + 16)


def words_beside(slide: Any, box: Box, words: Sequence[Line]) -> Box:
    """Write the words to the left of a picture, or above it if they are few. Returns its room."""
    if not words:
        return box
    if (height := fitting.height(words, box.width, 17)) < 50:
        write(slide, box._replace(height=height), words, 17)
        return box.below(box.top + height + 16)
    first, rest = box.split(0.42, 32)
    write(slide, first, words, 16)
    return rest


def table(slide: Any, box: Box, table: Table, *, has_note: bool) -> list[Table]:
    """Add as much of the table as fits. Returns the parts that are left for further slides."""
    short = len(table.rows) <= 3 and not has_note  # no line below it is needed
    shown = add_table(slide, box._replace(height=box.height - (0 if short else 24)), table)
    rows, columns = len(shown.rows), len(shown.headings)
    rest = []
    if columns < len(table.headings):
        headings = [table.headings[0], *table.headings[columns:]]
        rest.append(Table(headings, [[row[0], *row[columns:]] for row in table.rows[:rows]]))
    if rows < len(table.rows):
        rest.append(Table(table.headings, table.rows[rows:], table.total))
    return rest


def note(slide: Any, box: Box, text: str) -> None:
    """Small print at the foot of the box."""
    if text:
        write(slide, box.below(box.bottom - 14), [Line(text, palette.MUTED)], 11)
