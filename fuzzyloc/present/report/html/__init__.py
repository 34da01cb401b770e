"""The report: one HTML file that needs neither a network nor Python."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from numbers import Integral, Real
from typing import Any

import jinja2
import numpy as np
import pandas as pd
from markupsafe import Markup

from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.words import counted
from fuzzyloc.present import charts, wording
from fuzzyloc.present.analysis.section import Section
from fuzzyloc.present.comparison import Comparison
from fuzzyloc.present.maps import document, plan_scene
from fuzzyloc.present.maps.changes import Difference
from fuzzyloc.present.maps.scene import Scene
from fuzzyloc.present.maps.still import Still
from fuzzyloc.present.wording import listings
from fuzzyloc.present.wording.listings import Cell
from fuzzyloc.present.wording.sentences import is_crisp

_MOST_UNSERVED = 15


@dataclass(frozen=True)
class _Table:
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]

    @property
    def numeric(self) -> list[bool]:
        """The columns that align to the right: those, after the first, of mostly numbers."""
        columns = ([row[k][0] for row in self.rows if row[k][0]] for k in range(len(self.headings)))
        return [
            index > 0 and 2 * sum(map(_looks_numeric, texts)) > len(texts)
            for index, texts in enumerate(columns)
        ]


def report(
    plan: Plan,
    *,
    title: str = "",
    comparison: Comparison | None = None,
    sections: Iterable[Section] = (),
) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__name__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    today = date.today()
    return environment.get_template("report.html").render(
        plan=plan,
        wording=wording,
        counted=counted,
        title=title or "Location study",
        date=f"{today.day} {today:%B %Y}",
        crisp=is_crisp(plan),
        legend_style=Markup(document.asset("legend.css")),
        map=_map(plan_scene(plan)),
        charts={name: _chart(chart) for name, chart in charts.plan_charts(plan).items()},
        sites=_by_column(listings.site_columns(plan)),
        unserved=_by_column(listings.unserved_columns(plan)) if plan.found else None,
        most_unserved=_MOST_UNSERVED,
        comparison=_comparison(comparison) if comparison and comparison.others else None,
        sections=[_section(section) for section in sections],
    )


def _map(scene: Scene) -> dict[str, Any]:
    return {
        "document": document.html(document.to_folium(scene, clickable=False)),
        "still": Still(scene).svg(),
        "legend": document.legend(scene),
    }


def _chart(chart: Any) -> Markup:
    return Markup(charts.svg(chart))


def _by_column(columns: dict[str, list[Cell]]) -> _Table:
    return _Table(list(columns), list(zip(*columns.values(), strict=True)))


def _comparison(comparison: Comparison) -> dict[str, Any]:
    plans, baseline = comparison.plans, comparison.plans[comparison.baseline]
    rows = [[(label, ""), *cells] for label, cells in comparison.rows()]
    scenarios = [
        {
            "name": name,
            "sentence": comparison.changes(name).sentence,
            "map": _map(Difference(baseline, plans[name]).scene())
            if baseline.found and plans[name].found
            else None,
        }
        for name in comparison.others
    ]
    several = sum(plan.found for plan in plans.values()) > 1
    return {
        "baseline": comparison.baseline,
        "table": _Table(["", *plans], rows),
        "chart": _chart(charts.comparison_chart(comparison)) if several else None,
        "scenarios": scenarios,
    }


def _section(section: Section) -> dict[str, Any]:
    table = None
    if section.table is not None:
        rows = section.table.itertuples(index=False, name=None)
        cells = [[(_text(value), "") for value in row] for row in rows]
        table = _Table([str(heading) for heading in section.table.columns], cells)
    return {
        "title": section.title,
        "paragraphs": section.paragraphs,
        "chart": None if section.chart is None else _chart(section.chart),
        "table": table,
    }


def _text(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, Integral):
        return f"{int(value):,}"
    if isinstance(value, Real):
        return wording.number(float(value))
    return "" if value is None or value is pd.NA else str(value)


def _looks_numeric(text: str) -> bool:
    return re.match(r"unlimited|([A-Z]{0,2}\W){0,3}\d", text) is not None
