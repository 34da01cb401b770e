"""The Share screen: the report, the exports, and the study as one file."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import streamlit as st

from fuzzyloc.domain.words import counted
from fuzzyloc.present.exports.files import FORMATS
from fuzzyloc.studies import host, results, sharing, storage
from fuzzyloc.studies.study import LONGEST_NAME, file_name
from fuzzyloc.ui import uploads, widgets
from fuzzyloc.ui.state import bound
from fuzzyloc.ui.view import View
from fuzzyloc.ui.widgets import as_markdown

# By file ending, the label of each download.
_REPORTS = {".pptx": "Slides", ".pdf": "PDF report", ".html": "Web page"}
_PICTURES = {".png": "PNG", ".svg": "SVG"}
_TABLES = {".xlsx": "Excel", ".csv": "CSV", ".geojson": "GeoJSON", ".gpkg": "GeoPackage"}


def show(view: View) -> None:
    """Draw the Share screen."""

    def retitle(title: str) -> None:
        view.workspace.update(lambda study: study.replace(title=title.strip() or study.title))

    binding = bound("title", view.study.title, retitle)
    st.text_input("Title of the study", max_chars=LONGEST_NAME, width=500, **binding)
    if "plan" not in view.scenario.results:
        st.info("Solve this scenario to get its report and its tables.")
    elif view.scenario.stale():
        widgets.show_warnings(["This result is stale: every file shows the plan as last solved."])
    with st.container(border=True, key="board"):
        _offer_reports(view)
    left, right = st.columns(2, border=True)
    with left:
        _heading("Map", "With its legend, at the size of a slide.")
        _offer_exports(view, _PICTURES)
    with right:
        _heading("Tables", "The plan's sites, customers and flows, for a spreadsheet or a GIS.")
        _offer_exports(view, _TABLES)
    left, right = st.columns(2, border=True)
    with left:
        _offer_study(view)
    with right:
        _offer_scenario_files(view)


def _heading(title: str, about: str) -> None:
    """Show a card's title and the line below it."""
    st.subheader(title, anchor=False)
    st.caption(about)


def _download(label: str, make: Callable[[], bytes], name: str, **style: Any) -> None:
    """Show a download button with this screen's icon, for a file of a name that is safe to save."""
    options = {"mime": "application/octet-stream", "icon": ":material/download:", **style}
    widgets.download(label, make, file_name(name), **options)


def _offer_reports(view: View) -> None:
    """Offer the slides and the two reports."""
    baseline = results.baseline(view.study)
    against = f" against {baseline.name}" if baseline else ""
    _heading(
        "For the board",
        as_markdown(
            f"{view.scenario.name}{against}: the decision, the map, the figures, and the risk "
            "analyses that you have run. The slides can be edited; the web page has a live map."
        ),
    )
    _offer_exports(view, _REPORTS, primary=".pptx")


def _offer_exports(view: View, labels: Mapping[str, str], primary: str = "") -> None:
    """Show a row of downloads of the plan. That of the `primary` ending stands out."""
    with st.container(horizontal=True):
        for ending, label in labels.items():
            _offer_export(view, label, ending, "primary" if ending == primary else "secondary")


def _offer_export(view: View, label: str, ending: str, button_type: str) -> None:
    """Show the download of the plan in one format, disabled until there is a result for it."""
    scenario, study, file_format = view.scenario, view.study, FORMATS[ending]
    ready = "plan" in scenario.results and (
        not file_format.needs_plan or results.plan(scenario).found
    )

    def export() -> bytes:
        # The plan's alternatives may have been found since the screen was drawn.
        now = view.workspace.study
        same_plan = now.current.results.get("plan") == scenario.results["plan"]
        return sharing.export(now if now.active == scenario.id and same_plan else study, ending)

    name = sharing.title(study).replace(":", " -") + ending
    _download(label, export, name, mime=file_format.mime, disabled=not ready, type=button_type)


def _offer_study(view: View) -> None:
    """Offer to save the whole study as one file, and to open such a file."""
    study, days = view.study, host.keep_days()
    until = f", until {counted(days, 'day')} after your last visit" if days else ""
    _heading(
        "Study",
        f"Your work is kept for this browser as you go{until}. To keep it for good or to pass it "
        "on, save all the data, scenarios and results as one file.",
    )
    if why := storage.too_large(study):
        st.warning(widgets.worded(why))
    else:
        _download("Save the study", lambda: storage.pack(study), study.title + storage.SUFFIX)
    uploads.study_box(view)


def _offer_scenario_files(view: View) -> None:
    """Offer the scenario as a zip file that the command can solve."""
    scenario, osrm = view.scenario, view.workspace.runner.osrm
    _heading("For the command line", "This scenario's settings and tables. Unzip them, and run:")
    st.code(f'fuzzyloc solve "{file_name(scenario.name)}.toml"', language=None, wrap_lines=True)
    _download(
        "Download the scenario",
        lambda: sharing.scenario_archive(scenario, osrm),
        f"{scenario.name}.zip",
        disabled="customers" not in scenario.inputs.tables,
    )
