"""What a report is made of. Every format lays these out, and words nothing of its own."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from fuzzyloc.domain.plan import Plan
from fuzzyloc.present.comparison import Comparison, Verdict
from fuzzyloc.present.wording.cells import Table
from fuzzyloc.present.wording.figures import KeyFigure

if TYPE_CHECKING:
    from fuzzyloc.present.charts.shapes import Shape
    from fuzzyloc.present.maps import Picture


@dataclass(frozen=True, eq=False)
class Map:
    """A plan's network or, with `of_changes`, only what differs from the baseline."""

    name: str
    plan: Plan
    baseline: Plan | None = None
    of_changes: bool = False
    message: str = ""

    def document(self) -> str:
        from fuzzyloc.present import maps

        if self.of_changes and self.baseline:
            return maps.html(maps.draw_changes(self.baseline, self.plan))
        return maps.html(maps.draw(self.plan, baseline=self.baseline))

    def picture(self, size: tuple[int, int]) -> Picture:
        from fuzzyloc.present import maps

        if self.of_changes and self.baseline:
            return maps.picture_of_changes(self.baseline, self.plan, size=size)
        return maps.picture(self.plan, baseline=self.baseline, size=size)


@dataclass(frozen=True, eq=False)
class Chapter:
    """`message` is the finding, as a heading. A `shape` is a chart that any format can draw;
    a `chart` is Altair's alone. `brief` is the table cut down for a slide, and `note` small print.
    """

    topic: str
    message: str = ""
    paragraphs: Sequence[str] = ()
    warnings: Sequence[str] = ()
    bullets: Sequence[str] = ()
    shape: Shape | None = None
    chart: Any = None
    map: Map | None = None
    table: Table | None = None
    brief: Table | None = None
    note: str = ""

    @property
    def heading(self) -> str:
        return self.message or self.topic

    def drawing(self, width: int = 520) -> str | None:
        """The chart, of either kind, as SVG."""
        from fuzzyloc.present import charts
        from fuzzyloc.present.fonts.shaping import with_outlines

        chart = charts.drawn(self.shape, width) if self.shape else self.chart
        return None if chart is None else with_outlines(charts.svg(chart))


@dataclass(frozen=True, eq=False)
class Report:
    """The decision, then the case for it, the detail and the analyses, and the method last.

    `advice` says what the goal gives up, `basis` how to read a figure, and `notices` what the
    licence of the plan's own solver requires. `highlights` are findings that the verdict lacks,
    for a first slide that has room. The comparison is here for the workbook, which lists every
    number.
    """

    title: str
    date: str
    plan: Plan
    verdict: Verdict
    advice: Sequence[str]
    proof: str
    basis: str
    notices: Sequence[str]
    map: Map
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
        """For the foot of the first page."""
        proof = "" if self.proof in self.verdict.warnings else self.proof
        return " ".join(filter(None, (proof, self.basis, *self.notices)))

    @property
    def chapters(self) -> list[Chapter]:
        return [*self.findings, *self.details, *self.scenarios, *self.analyses]
