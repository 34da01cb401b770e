import html
import io
import json
import zipfile

import pytest
from typer.testing import CliRunner

from fuzzyloc.cli import command
from fuzzyloc.present.analysis import sections
from fuzzyloc.studies import example_studies, results, sharing, storage
from fuzzyloc.studies.study import ANALYSES
from tests.studies.made import CUSTOMERS, SITES, changed, line_study, solved, table


def test_the_command_gives_the_same_plan_from_a_downloaded_scenario(tmp_path):
    study = line_study(exclude=["A"], rate="1,2,4", demand_change=50)
    tables = {"customers": table("data.csv", CUSTOMERS), "sites": table("DATA.csv", SITES)}
    inputs = study.current.inputs.replace(tables=tables)
    scenario = solved(study.updated(study.active, name="../B: only", inputs=inputs)).current
    zipfile.ZipFile(io.BytesIO(sharing.scenario_archive(scenario, None))).extractall(tmp_path)
    (file,) = tmp_path.glob("*.toml")
    result = json.loads(CliRunner().invoke(command, ["solve", str(file), "--json"]).stdout)
    assert result["objective"] == list(results.plan(scenario).objective) == [2000, 3500, 6500]


def test_a_downloaded_scenario_holds_no_secret_of_the_road_server():
    scenario = line_study().current
    scenario = scenario.replace(inputs=scenario.inputs.replace(roads=True))
    data = sharing.scenario_archive(scenario, "http://me:secret@127.0.0.1:5000/car?key=secret")
    toml = zipfile.ZipFile(io.BytesIO(data)).read("Base case.toml").decode()
    assert 'osrm = "http://127.0.0.1:5000/car"' in toml
    assert "secret" not in toml


def test_the_comparison_starts_with_the_baseline_and_marks_what_is_stale():
    study = solved(line_study())
    assert sharing.comparison(study) is None
    study = solved(changed(study.copied(study.active), exclude=["A"]))
    study = changed(study.replace(baseline=study.active), rate=2)
    comparison = sharing.comparison(study)
    assert list(comparison.plans) == ["Scenario 2 (stale)", "Base case"]
    assert comparison.changes("Base case").opened == ("A",)
    assert sharing.comparison(study.comparing(set())) is None


@pytest.mark.parametrize("question", ANALYSES)
def test_an_analysis_is_saved_and_joins_the_report_until_the_plan_moves_on(question):
    options = {"samples": 20} if question == "stress" else {}
    study = solved(changed(example_studies.opened("example-1"), solver="highs", max_sites=3))
    study = storage.unpack("a", storage.pack(solved(study, question, **options)))
    title = html.escape(sections(results.analysis(study.current, question))[0].title)
    assert title in sharing.export(study, ".html").decode()
    assert results.analyses(solved(changed(study, demand_change=-5)).current) == []
