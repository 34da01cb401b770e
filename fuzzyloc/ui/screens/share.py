"""The Share screen: the report, the exports, and the study as one file."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import streamlit as st

from fuzzyloc.domain.words import counted
from fuzzyloc.present.exports.files import FORMATS
from fuzzyloc.studies import answers, sharing
from fuzzyloc.studies.saving import expiry, storage
from fuzzyloc.studies.study import LONGEST_NAME, file_name
from fuzzyloc.ui.view import View, bound
from fuzzyloc.ui.widgets import plan_view, text, uploads
from fuzzyloc.ui.widgets.download import download

_REPORTS = {".pptx": "Slides", ".pdf": "PDF report", ".html": "Web page"}
_PICTURES = {".png": "PNG", ".svg": "SVG"}
_EXPORTS = {".xlsx": "Excel", ".csv": "CSV", ".geojson": "GeoJSON", ".gpkg": "GeoPackage"}


def show(view: View) -> None:
    def retitle(title: str) -> None:
        view.workspace.update(lambda study: study.replace(title=title.strip() or study.title))

    binding = bound("title", view.study.title, retitle)
    st.text_input("Title of the study", max_chars=LONGEST_NAME, width=500, **binding)
    if "plan" not in view.variant.results:
        st.info("Solve this scenario to get its report and its tables.")
    elif view.variant.stale():
        plan_view.warnings(["This result is stale: every file shows the plan as last solved."])
    with st.container(border=True, key="board"):
        _report(view)
    for cards in ((_pictures, _exports), (_study, _scenario)):
        for column, card in zip(st.columns(2, border=True), cards, strict=True):
            with column:
                card(view)


def _heading(title: str, about: str) -> None:
    st.subheader(title, anchor=False)
    st.caption(about)


def _download(label: str, make: Callable[[], bytes], name: str, **style: Any) -> None:
    options = {"mime": "application/octet-stream", "icon": ":material/download:", **style}
    download(label, make, file_name(name), **options)


def _export(view: View, label: str, suffix: str, **style: object) -> None:
    variant, study = view.variant, view.study
    ready = "plan" in variant.results and (
        not FORMATS[suffix].needs_plan or answers.plan(variant).found
    )
    name = sharing.title(study).replace(":", " -") + suffix
    style |= {"mime": FORMATS[suffix].mime, "disabled": not ready}

    def export() -> bytes:
        """What the plan's goal gives up may have been found since the screen was drawn."""
        now = view.workspace.study
        same = (
            now.active == variant.id and now.current.results.get("plan") == variant.results["plan"]
        )
        return sharing.export(now if same else study, suffix)

    _download(label, export, name, **style)


def _report(view: View) -> None:
    baseline = answers.baseline(view.study)
    against = f" against {baseline.name}" if baseline else ""
    _heading(
        "For the board",
        text.plain(
            f"{view.variant.name}{against}: the decision, the map, the figures, and the risk "
            "analyses that you have run. The slides can be edited; the web page has a live map."
        ),
    )
    with st.container(horizontal=True):
        for suffix, label in _REPORTS.items():
            _export(view, label, suffix, type="primary" if suffix == ".pptx" else "secondary")


def _pictures(view: View) -> None:
    _heading("Map", "With its legend, at the size of a slide.")
    with st.container(horizontal=True):
        for suffix, label in _PICTURES.items():
            _export(view, label, suffix)


def _exports(view: View) -> None:
    _heading("Tables", "The plan's sites, customers and flows, for a spreadsheet or a GIS.")
    with st.container(horizontal=True):
        for suffix, label in _EXPORTS.items():
            _export(view, label, suffix)


def _study(view: View) -> None:
    study, days = view.study, expiry.keep_days()
    until = f", until {counted(days, 'day')} after your last visit" if days else ""
    _heading(
        "Study",
        f"Your work is kept for this browser as you go{until}. To keep it for good or to pass it "
        "on, save all the data, scenarios and results as one file.",
    )
    if why := storage.too_large(study):
        st.warning(text.plain(why))
    else:
        _download("Save the study", lambda: storage.pack(study), study.title + storage.SUFFIX)
    uploads.study(view)


def _scenario(view: View) -> None:
    variant, osrm = view.variant, view.workspace.runner.osrm
    _heading("For the command line", "This scenario's settings and tables. Unzip them, and run:")
    st.code(f'fuzzyloc solve "{file_name(variant.name)}.toml"', language=None, wrap_lines=True)
    _download(
        "Download the scenario",
        lambda: sharing.scenario_archive(variant, osrm),
        f"{variant.name}.zip",
        disabled="customers" not in variant.inputs.tables,
    )
