"""A declared column, option and figure survive all that can be done to a study.

A alone is open. It handles 11 at 2, 3 or 5 kg, and sends 1 over 100 at a rate of 10 kg.
"""

import io
import json
import zipfile

import pytest
from typer.testing import CliRunner

from fuzzyloc.cli import command
from fuzzyloc.studies import guidance, results, sharing, site_edits, storage, surveys, what_if
from tests.studies.made import changed, line_study, solved, table, typed

COLUMNS = "x,y,setup_cost,co2_per_unit_low,co2_per_unit,co2_per_unit_high"
WITH_IDS = f"id,{COLUMNS}\nA,0,0,50,2,3,5\nB,100,0,500,7,7,7\n"
# The page cannot add a row to this one, and writes a plain table in its place.
WITHOUT_IDS = f"{COLUMNS}\n0,0,50,2,3,5\n100,0,500,7,7,7\n"
TONNES = pytest.approx([1.022, 1.033, 1.055])


def study_with(sites):
    study = line_study(co2_rate=10)
    customers = table("c.csv", "id,x,y,demand\nW,0,0,10\nE,100,0,1\n")
    inputs = study.current.inputs.with_table("sites", table("s.csv", sites))
    return study.updated(study.active, inputs=inputs.with_table("customers", customers))


def factors(inputs):
    return surveys.load_instance(inputs).sites.co2_per_unit.T.tolist()


@pytest.mark.parametrize("sites", [WITH_IDS, WITHOUT_IDS])
def test_the_column_survives_a_new_site_todays_marks_and_an_edit(sites):
    inputs, _ = site_edits.with_new_site(study_with(sites).current.inputs, 10, 0)
    assert factors(inputs) == [[2, 3, 5], [7, 7, 7], [2, 3, 5]]
    inputs, _ = site_edits.with_todays_sites(inputs, surveys.load_instance(inputs).sites.ids[:1])
    inputs = typed(inputs, 2, "co2_per_unit", "4", "sites")
    assert factors(inputs) == [[2, 3, 5], [7, 7, 7], [2, 4, 5]]


def test_the_figure_survives_a_save_and_a_download_of_the_scenario(tmp_path):
    scenario = storage.unpack("a", storage.pack(solved(study_with(WITH_IDS)))).current
    assert results.plan(scenario).to_dict()["co2"] == TONNES
    zipfile.ZipFile(io.BytesIO(sharing.scenario_archive(scenario, None))).extractall(tmp_path)
    (file,) = tmp_path.glob("*.toml")
    run = CliRunner().invoke(command, ["solve", str(file), "--json"])
    assert json.loads(run.stdout)["co2"] == TONNES


def test_the_rate_is_an_assumption_that_todays_network_shares():
    study = what_if.with_today(line_study(co2_rate=10))
    today = what_if.todays_scenario(study).inputs
    assert today.settings.co2_rate.mode == 10
    assert "co2_rate" in guidance.relevant_options(today.with_options(co2_rate=None), None)
    study = changed(study, co2_rate=20)
    assert what_if.differing_assumptions(study, study.current) == ["co2_rate"]
    study = what_if.applied_to_all(study, ["co2_rate"], study.current)
    assert what_if.todays_scenario(study).inputs.settings.co2_rate.mode == 20
