"""The workbook, read back with another library than the one that wrote it."""

import io
import re
import zipfile

import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

import fuzzyloc
from fuzzyloc.messages import Message, Option
from fuzzyloc.present.comparison import compare
from fuzzyloc.present.report import excel, render
from fuzzyloc.present.wording.tables import Section
from tests.analysis.checks import by_hand
from tests.present.plans import assigned, edited, iberia, named

FORMULAS = ("=1+1", "+SUM(A1)", "-2+3", "@cmd")


def sheets(data):
    file = CalamineWorkbook.from_filelike(io.BytesIO(data))
    return {name: file.get_sheet_by_name(name).to_python() for name in file.sheet_names}


def test_the_workbook_has_its_sheets_with_numbers_as_numbers_and_ids_as_text():
    found = sheets(render(iberia(currency="€", max_sites=2), ".xlsx"))
    assert list(found) == ["Summary", "Sites", "Customers", "Flows", "Costs", "Settings"]
    assert ["Fixed cost (€)", 250, 300, 400] in found["Summary"]
    assert found["Customers"][1][:4] == ["007", "Madrid", "S1", "Madrid"]
    assert found["Customers"][2][1] == "Córdoba"
    assert ["Most sites", 2] in [row[:2] for row in found["Settings"]]


def test_the_workbook_takes_a_comparison_and_sections_of_any_title(tmp_path):
    table = pd.DataFrame({"Draw": [1, 2], "Cost": [3.5, np.nan]})
    extra = [
        Section(title, table=table) for title in ("Stress: [what/if]?" * 3, "Sites", "Settings")
    ]
    path = tmp_path / "plan.xlsx"
    fuzzyloc.write(iberia(), path, compare={"Figure": iberia(), "=B": iberia()}, sections=extra)
    found = sheets(path.read_bytes())
    assert found["Comparison"][0][:3] == ["Figure", "Figure", "=B"]
    assert list(found.values()).count([["Draw", "Cost"], [1, 3.5], [2, ""]]) == 3


def test_names_are_never_formulas_in_the_workbook():
    data = render(named(FORMULAS, currency="=2+2"), ".xlsx", title="=3+3")
    assert [row[1] for row in sheets(data)["Customers"][1:]] == list(FORMULAS)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        assert not any(b"<f>" in archive.read(name) for name in archive.namelist())


def test_the_workbook_does_not_give_away_a_server_address():
    data = render(iberia(osrm="http://user:secret@roads.invalid"), ".xlsx")
    assert "secret" not in str(sheets(data))


def test_the_comparison_holds_values_and_changes_as_numbers():
    plan, south = iberia(currency="€"), assigned(iberia(currency="€"), [0, 2, 0, 0])
    found = sheets(render(plan, ".xlsx", comparison=compare({"South": south, "Plan": plan})))
    rows = {row[0]: row[1:] for row in found["Comparison"]}
    assert rows["Total cost (€)"] == pytest.approx([27_986, 11_700, -16_286, -16_286 / 27_986])
    assert rows["Fixed cost, high case (€)"][:3] == [247, 400, 153]
    assert ["Saving (€)", 12_025, 16_286, 20_747] in found["Summary"]


def test_no_figure_of_any_analysis_is_text():
    instance = by_hand([(0, 1e6, 2e6)], [15e5, 5e5, 2e6], [[1, 2, 2]], setup=[1e5, 3e5, 1e4])
    results = [fuzzyloc.tradeoff(instance, over) for over in ("corners", "sites", "overload")]
    results.append(fuzzyloc.stress(instance, 20))
    parts = [part for result in results for part in fuzzyloc.sections(result)]
    found = sheets(render(results[0].plans[0], ".xlsx", sections=parts))
    assert {part.title for part in parts if part.table is not None} < set(found)
    cells = [cell for rows in found.values() for row in rows[1:] for cell in row[1:]]
    assert [
        c for c in cells if isinstance(c, str) and re.match(r"[-+<>]?\d[\d.,]*($|%| m)", c)
    ] == []


def test_the_settings_give_the_rate_that_was_loaded():
    plan = edited(iberia(), rate=fuzzyloc.Triangular(1, 2, 4))
    assert ["Transport rate", 2, 1, 4] in [
        row[:4] for row in sheets(render(plan, ".xlsx"))["Settings"]
    ]


@pytest.mark.parametrize("letter", ["x", "😀"])
def test_text_too_long_for_a_cell_is_marked_and_told(letter):
    found = sheets(render(edited(iberia(), {"names": ("a", "b", letter * 40_000, "d")}), ".xlsx"))
    name = found["Customers"][3][1]
    assert name.endswith("[cut from 40,000 characters]")
    assert len(name.encode("utf-16-le")) <= 2 * 32_767
    assert "The text in Customers!B4 is cut" in str(found["Summary"])


def test_rows_that_a_sheet_cannot_hold_go_on_in_the_next(monkeypatch):
    monkeypatch.setattr(excel, "MOST_ROWS", 5)
    found = sheets(render(iberia(), ".xlsx"))
    flows = [row[0] for name in ("Flows", "Flows 2") for row in found[name][1:]]
    assert flows == ["007", "C2", "C3", "C3", "C4"]
    assert "The 5 rows of Flows go on in Flows 2" in str(found["Summary"])


def test_the_reading_log_has_its_own_sheet_and_its_caveats_lead():
    plan = edited(
        iberia(), notes=("Read as UTF-8.", "Not read: toll."), caveats=("Not read: toll.",)
    )
    found = sheets(render(plan, ".xlsx"))
    assert found["Reading log"][1:] == [["Read as UTF-8."], ["Not read: toll."]]
    assert "toll" in str(found["Summary"][:5]) and "UTF-8" not in str(found["Summary"])


def test_the_reading_log_names_options_as_the_page_does():
    note = Message.note("rate", "No rate is given.", "Give {rate}.", rate=Option("rate"))
    found = sheets(render(edited(iberia(), notes=(note,)), ".xlsx"))
    title = fuzzyloc.Settings.model_fields["rate"].title
    assert found["Reading log"][1:] == [[f"No rate is given. Give “{title}”."]]


def test_an_emission_factor_has_its_columns_its_setting_and_its_figure_only_where_it_is_given():
    sites = {"co2_per_unit": [(1, 2, 0), (10, 20, 0), (100, 200, 0)]}
    plan = edited(iberia(), sites=sites, co2_rate=fuzzyloc.Triangular(100, 100, 100))
    found = sheets(render(plan, ".xlsx"))
    madrid = dict(zip(*found["Sites"][:2], strict=True))
    assert [madrid[f"CO2 per unit{case} (kg)"] for case in (", low", "", ", high")] == [1, 10, 100]
    title = fuzzyloc.Settings.model_fields["co2_rate"].title
    assert [title, 100] in [row[:2] for row in found["Settings"]]
    # 11,400 unit-km at 100 kg, and loads of 90 at 10 kg and of 40 at 20 kg.
    (row,) = (row for row in found["Summary"] if row[0] == "CO2 emissions (t)")
    assert row[2] == pytest.approx(1141.7)
    assert "CO2" not in str(sheets(render(iberia(), ".xlsx")))
