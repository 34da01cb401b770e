"""The report as one HTML file that needs neither a network nor Python."""

import jinja2
from markupsafe import Markup

from fuzzyloc.present.report import tints
from fuzzyloc.present.report.layout import one_grid
from fuzzyloc.present.report.outline import Report
from fuzzyloc.present.wording.phrases import printable


def build(report: Report) -> bytes:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__name__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template("report.html").render(
        report=report, ours=Markup, one_grid=one_grid, tints=tints.BY_NAME
    )
    return printable(page).encode()
