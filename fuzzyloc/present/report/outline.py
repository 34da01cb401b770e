"""What a report is made of. `description` fills these in, and every format only lays them out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from fuzzyloc.domain.plan import Plan
from fuzzyloc.present import charts
from fuzzyloc.present.charts.plans import SHAPE_WIDTH
from fuzzyloc.present.charts.shapes import Shape
from fuzzyloc.present.comparison import Comparison, FirstLines
from fuzzyloc.present.fonts.shaping import with_outlines
from fuzzyloc.present.wording.figures import KeyFigure
from fuzzyloc.present.wording.tables import TextTable

if TYPE_CHECKING:
    from fuzzyloc.present.maps import Picture


@dataclass(frozen=True, eq=False)
class Report:
    """A whole report: the decision, the case for it, the detail and analyses, and the method.

    All its texts are already worded for a reader.

    Attributes:
        first_lines: The headline, the lines and warnings below it, and the cards.
        advice: What the goal gives up, against each of some alternative plans.
        proof: How sure it is that the plan is the best.
        how_to_read: What a figure and its range stand for; empty if all data are certain.
        licence_notices: What the licence of the plan's own solver obliges us to say.
        highlights: Findings that the first lines lack, for a first slide that has room.
        savings: The saving against the baseline, in money and as a share.
        findings: The chapters that make the case for the plan, such as its cost and its risks.
        details: The chapters that list sites, sources and unserved customers.
        scenarios: The chapter that compares all scenarios, and then one for each.
        analyses: The chapters of trade-offs, stress tests and the caller's own sections.
        method: The assumptions, by topic.
        comparison: The plans that are compared, for the workbook, which lists every number.
    """

    title: str
    date: str
    plan: Plan
    first_lines: FirstLines
    advice: Sequence[str]
    proof: str
    how_to_read: str
    licence_notices: Sequence[str]
    map: ReportMap
    highlights: Sequence[str] = ()
    savings: Sequence[KeyFigure] = ()
    findings: Sequence[Chapter] = ()
    details: Sequence[Chapter] = ()
    scenarios: Sequence[Chapter] = ()
    analyses: Sequence[Chapter] = ()
    method: Mapping[str, Sequence[str]] = field(default_factory=dict)
    method_title: str = "Method and assumptions"
    comparison: Comparison | None = None

    @property
    def small_print(self) -> str:
        """The text at the foot of the first page. It does not repeat a proof that is a warning."""
        proof = "" if self.proof in self.first_lines.warnings else self.proof
        return " ".join(filter(None, (proof, self.how_to_read, *self.licence_notices)))

    @property
    def chapters(self) -> list[Chapter]:
        """All the chapters, in the order in which they are read."""
        return [*self.findings, *self.details, *self.scenarios, *self.analyses]


@dataclass(frozen=True, eq=False)
class Chapter:
    """One part of the report: a section of a page, or a slide.

    Attributes:
        topic: What it is about, such as "Cost".
        message: What it finds, as a sentence. It is the heading if there is one.
        shape: A chart that every format can draw in its own way.
        chart: An Altair chart, which slides can show only as a picture.
        brief_table: The table cut down for a slide, if the whole would be too much.
        note: Small print below the table.
    """

    topic: str
    message: str = ""
    paragraphs: Sequence[str] = ()
    warnings: Sequence[str] = ()
    bullets: Sequence[str] = ()
    shape: Shape | None = None
    chart: Any = None
    map: ReportMap | None = None
    table: TextTable | None = None
    brief_table: TextTable | None = None
    note: str = ""

    @property
    def heading(self) -> str:
        """The message, or else the topic."""
        return self.message or self.topic

    def chart_svg(self, shape_width: int = SHAPE_WIDTH) -> str | None:
        """Draw the shape or the chart as SVG, if there is one."""
        chart = charts.shape_chart(self.shape, shape_width) if self.shape else self.chart
        return None if chart is None else with_outlines(charts.svg(chart))


@dataclass(frozen=True, eq=False)
class ReportMap:
    """A map that each format draws in its own size. The workbook draws none, and loads no Folium.

    Attributes:
        name: Its title, also for a screen reader.
        of_changes: Whether it shows only what differs from the baseline, and not the network.
        message: What it shows, as a sentence.
    """

    name: str
    plan: Plan
    baseline: Plan | None = None
    of_changes: bool = False
    message: str = ""

    def document(self) -> str:
        """Draw the interactive map, as a whole HTML document."""
        from fuzzyloc.present import maps

        if self.of_changes and self.baseline:
            return maps.html(maps.draw_changes(self.baseline, self.plan))
        return maps.html(maps.draw(self.plan, baseline=self.baseline))

    def picture(self, size: tuple[int, int]) -> Picture:
        """Make the fixed picture, with this width and height in pixels."""
        from fuzzyloc.present import maps

        if self.of_changes and self.baseline:
            return maps.picture_of_changes(self.baseline, self.plan, size=size)
        return maps.picture(self.plan, baseline=self.baseline, size=size)
