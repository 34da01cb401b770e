"""The PDF and the slides, read back with other programs than those that wrote them."""

import io
import shutil
import subprocess
import zipfile
from dataclasses import replace

import pandas as pd
import pytest
from pptx import Presentation
from python_calamine import CalamineWorkbook

import fuzzyloc
from fuzzyloc import Triangular
from fuzzyloc.messages import Level, Message
from fuzzyloc.present import renderers
from fuzzyloc.present.comparison import compare
from fuzzyloc.present.palette import FONT
from fuzzyloc.present.report import render
from fuzzyloc.present.report.description import describe
from fuzzyloc.present.wording.tables import Section
from tests.present.plans import (
    as_today,
    assigned,
    awkward,
    awkward_cases,
    edited,
    iberia,
    named,
    scattered,
    supplied,
)

NAMES = ('東京 #panic("x") *a*', "กรุงเทพ $x$ @b", "=1+1 <a> &amp; Αθήνα", "x")
LICENCE = Message(
    "licence",
    "Solved on Gurobi's bundled licence, which is for non-production use only.",
    level=Level.LICENCE,
)


def needs(program):
    return shutil.which(program) or pytest.skip(f"no {program} on PATH")


def pages(pdf):
    text = subprocess.check_output([needs("pdftotext"), "-", "-"], input=pdf).decode()
    return [" ".join(page.split()) for page in text.split("\f")[:-1]]


def slides(data):
    return list(Presentation(io.BytesIO(data)).slides)


def words(slide):
    return " ".join(shape.text_frame.text for shape in slide.shapes if shape.has_text_frame)


def first_page(plan, ending, **options):
    data = render(plan, ending, **options)
    if ending == ".xlsx":
        return str(
            CalamineWorkbook.from_filelike(io.BytesIO(data)).get_sheet_by_index(0).to_python()
        )
    if ending == ".html":
        return data.decode().split("<section")[0].replace("&#39;", "'")
    return pages(data)[0] if ending == ".pdf" else words(slides(data)[0])


def beside_today(plan):
    return compare({"Today": as_today(plan), "Plan": plan})


@pytest.fixture(scope="module")
def deck():
    return render(supplied(), ".pptx", title="Iberia", comparison=beside_today(supplied()))


@pytest.mark.parametrize("ending", [".pdf", ".pptx", ".html", ".xlsx"])
def test_the_first_page_of_every_format_holds_the_decision_and_all_that_qualifies_it(ending):
    plan = edited(iberia(), rate=Triangular(0.5, 0.5, 0.5), caveats=("Not read: toll.",))
    plan, baseline = replace(plan, notes=(LICENCE,)), as_today(iberia())
    text = first_page(plan, ending, comparison=compare({"Today": baseline, "Plan": plan}))
    for part in ("Open Barcelona; close Sevilla.", "21,986 (79%)", "Transport rate: 1 → 0.5"):
        assert part in text
    assert all(part in text for part in ("Average distance falls", "Not read: toll.", LICENCE))


def test_how_the_data_were_made_waits_for_the_method_and_what_was_left_out_does_not():
    lines = pd.DataFrame(
        {
            "city": ["Paris", "Lyon"] * 2,
            "country": "France",
            "date": ["2024-01-01", "2024-12-31", "2025-01-01", "2025-12-31"],
            "quantity": [1, 2, 3, 4],
            "toll": [9, 8, 7, 6],
        }
    )
    report = describe(edited(iberia(), caveats=fuzzyloc.load(lines).caveats))
    (warning,) = report.first_lines.warnings
    assert "toll" in warning
    data = " ".join(report.method["The data"])
    assert "centre of the town" in data
    assert "the mean of 2 years" in data


def test_the_licence_of_an_analysis_or_a_baseline_goes_with_the_method():
    section = Section("Stress test", "Fine.", notes=(LICENCE,))
    beside = compare({"Today": replace(as_today(iberia()), notes=(LICENCE,)), "Plan": iberia()})
    for options in ({"sections": [section]}, {"comparison": beside}):
        first, *_, last = slides(render(iberia(), ".pptx", **options))
        assert "licence" not in words(first)
        assert LICENCE.removeprefix("Solved") in words(last)


def test_the_pdf_goes_from_the_decision_to_the_method_and_leaves_out_the_reading_log():
    plan = edited(supplied(), notes=("Read as UTF-8.",))
    first, *rest = pages(render(plan, ".pdf", comparison=beside_today(plan)))
    assert "Proved best" in first
    text = " ".join(rest)
    order = (
        "Transport costs fall by €16,400",
        "within 100 km",
        "The high case costs",
        "Valencia supplies",
        "Method and assumptions",
        "at least 60% within 100 km",
    )
    places = [text.index(part) for part in order]
    assert places == sorted(places)
    assert "UTF-8" not in first + text


def test_names_stay_text_in_the_pdf():
    plan = named(NAMES)
    text = "".join(pages(render(plan, ".pdf", title=NAMES[2], comparison=beside_today(plan))))
    assert all(name.replace(" ", "") in text.replace(" ", "") for name in NAMES[1:3])
    assert '#panic("x") *a*' in text


def test_names_in_any_script_have_a_font_in_the_pdf_and_on_the_map():
    names = ("東京 서울 广州", "ঢাকা சென்னை አዲስ", "मुंबई ភ្នំពេញ القاهرة", "x")
    text = "".join(pages(render(named(names), ".pdf")))
    assert "東京 서울 广州" in text
    assert "has no font for them" not in text
    # Letters with no font would all be drawn as the same box.
    for one, other in ("東京", "서울", "ঢক", "กข"):
        drawn = (f'<svg xmlns="http://www.w3.org/2000/svg" width="40" height="40">'
                 f'<text y="30" font-size="30" font-family="{FONT}">{letter}</text></svg>'
                 for letter in (one, other))  # fmt: skip
        assert len({renderers.png(svg, 1) for svg in drawn}) == 2


def test_a_letter_that_no_font_has_is_told():
    assert "has no font for them" in pages(render(iberia(), ".pdf", title="\U0010fff0"))[-1]


def test_the_slides_have_titles_a_sharp_map_and_native_charts_and_tables(deck):
    found = slides(deck)
    assert len(found) == 9
    assert found[0].shapes.title.text == "Open Barcelona (large); close Sevilla."
    (picture,) = (shape for shape in found[1].shapes if hasattr(shape, "image"))
    assert picture.image.size[0] > 2500
    bridge, distances = (s.chart for slide in found for s in slide.shapes if s.has_chart)
    assert list(bridge.plots[0].categories) == [
        *("Today", "Inbound", "Handling", "Transport", "Fixed", "Closing", "Plan")
    ]
    assert bridge.series[1].values == pytest.approx([29_936, 0, 0, 16_400, 114, 50, 13_700])
    assert [series.values[0] for series in distances.series] == pytest.approx([50 / 130, 90 / 130])
    (table,) = (shape.table for shape in found[2].shapes if shape.has_table)
    assert [cell.text for cell in table.rows[len(table.rows) - 1].cells][:3] == [
        "Total",
        "29,936",
        "13,700",
    ]


def test_the_cheapest_scenario_is_named_only_among_those_that_are_like_for_like():
    plan = iberia()
    plans = {
        "Today": as_today(plan),
        "One site": assigned(plan, [0] * 4),
        "Two sites": plan,
        "Cheap fuel": edited(plan, rate=Triangular(0.1, 0.1, 0.1)),
        "Serve few": assigned(plan, [0, -1, -1, 1]),
    }
    message = describe(plan, comparison=compare(plans)).scenarios[0].message
    assert message == "“Two sites” costs least of the 3 scenarios that are like for like."


def test_long_names_of_scenarios_stay_out_of_the_bridge():
    plans = {"As run in the year 2025/26": as_today(iberia()), "Two sites": iberia()}
    cost = describe(iberia(), comparison=compare(plans)).findings[0]
    assert [step.label for step in cost.shape.bars] == [
        "Today",
        "Transport",
        "Fixed",
        "This plan",
    ]


def test_names_are_never_formulas_behind_a_chart():
    plan = named(NAMES)
    data = render(
        plan, ".pptx", comparison=compare({"=2+2": as_today(plan), "http://x.invalid": plan})
    )
    assert slides(data)[0].shapes.title.text == f"Open {NAMES[1]}; close {NAMES[2]}."
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        books = [archive.read(name) for name in archive.namelist() if name.endswith(".xlsx")]
    assert len(books) == 2
    for book in books:
        assert "=2+2" in str(
            CalamineWorkbook.from_filelike(io.BytesIO(book)).get_sheet_by_index(0).to_python()
        )
        sheet = zipfile.ZipFile(io.BytesIO(book)).read("xl/worksheets/sheet1.xml")
        assert b"<f>" not in sheet and b"hyperlink" not in sheet


def test_a_long_table_goes_on_over_further_slides():
    plan = scattered(150, 80)
    plans = {f"Case {n}": assigned(plan, [n] * 150) for n in range(9)}
    found = slides(render(plan, ".pptx", comparison=compare(plans)))
    tables = [shape.table for slide in found for shape in slide.shapes if shape.has_table]
    cells = {cell.text for table in tables for row in table.rows for cell in row.cells}
    assert cells >= {*plans, *(f"Town {n}" for n in range(0, 80, 2))}
    for shape in (shape for slide in found for shape in slide.shapes):
        assert 0 <= shape.top.pt < shape.top.pt + shape.height.pt <= 540


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("case", awkward_cases("no plan", "no demand", "odd names"))
def test_an_awkward_plan_has_its_pdf_and_its_slides(case):
    plan = awkward()[case]
    text = " ".join(pages(render(plan, ".pdf", comparison=compare({"Base": iberia(), "It": plan}))))
    found = slides(render(plan, ".pptx"))
    assert len(found) >= (5 if plan.found else 3)
    assert "Method and assumptions" in text
    assert not {"nan", "inf", "None"} & set(" ".join([text, *map(words, found)]).split())


@pytest.mark.slow
def test_an_office_program_opens_the_slides(deck, tmp_path):
    (tmp_path / "deck.pptx").write_bytes(deck)
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = [needs("soffice"), profile, "--headless", "--convert-to", "pdf", "deck.pptx"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    shown = pages((tmp_path / "deck.pdf").read_bytes())
    assert len(shown) == 9
    assert "\N{MINUS SIGN}16,400" in shown[2]
