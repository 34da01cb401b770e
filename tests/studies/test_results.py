import json

import numpy as np
import pytest

import fuzzyloc
from fuzzyloc.errors import InputError
from fuzzyloc.messages import Code
from fuzzyloc.studies import example_studies, migration, results, storage, surveys
from fuzzyloc.studies.study import Blob, Study
from tests.studies.made import changed, line_study, solved, table


def test_a_stale_result_still_shows_what_was_solved():
    study = solved(line_study())
    inputs = study.current.inputs.with_table("sites", table("s.csv", "not a table"))
    scenario = study.updated(study.active, inputs=inputs.with_options(rate=9)).current
    assert scenario.stale() == ["sites", "rate"]
    assert tuple(results.plan(scenario).objective) == (150, 150, 150)


def test_a_new_label_reaches_the_plan_and_does_not_make_it_stale():
    scenario = changed(solved(line_study()), currency="EUR").current
    assert scenario.answered()
    assert results.plan(scenario).settings.currency == "EUR"


def test_a_saved_plan_has_the_figures_of_the_one_that_was_solved():
    from fuzzyloc.planning import solve

    study = changed(example_studies.opened("example-1"), demand_change=-10, robust=True)
    inputs = study.current.inputs
    direct = solve(surveys.load_instance(inputs), inputs.settings)
    saved = results.plan(solved(study).current)
    assert saved.open == direct.open
    figures = [{**vars(plan.figures), **plan.figures.costs} for plan in (saved, direct)]
    for name in figures[1].keys() - {"costs", "money", "optional"}:
        np.testing.assert_allclose(figures[0][name], figures[1][name], atol=1e-6)


def test_the_plan_before_a_change_is_kept_through_a_second_solve_and_a_save():
    study = solved(solved(changed(solved(line_study()), exclude=["A"])))
    scenario = storage.unpack("s.fuzzyloc", storage.pack(study)).current
    assert (results.plan(results.earlier(scenario)).open, results.plan(scenario).open) == (
        ["A"],
        ["B"],
    )


def without_a_plan():
    """A study whose data have a caveat, and whose reason names an option."""
    inputs = line_study(budget=1).current.inputs
    odd = table("s.csv", "id,x,y,setup_cost,zzyzx\nA,0,0,50,1\nB,100,0,500,2\n")
    return Study.of("Odd", inputs.with_table("sites", odd))


@pytest.mark.parametrize("question", ["plan", "stress", "sites"])
def test_messages_come_back_whole_from_a_saved_study(question, monkeypatch):
    monkeypatch.setattr(migration, "message_from_text", None)
    scenario = storage.unpack("a", storage.pack(solved(without_a_plan(), question))).current
    result = results.plan(scenario) if question == "plan" else results.analysis(scenario, question)
    assert "budget" in [option.name for option in result.reason.options]
    if question == "plan":
        fresh = fuzzyloc.solve(surveys.load_instance(scenario.inputs), scenario.inputs.settings)
        assert result.reason.to_data() == fresh.reason.to_data()
        assert [caveat.code for caveat in result.instance.caveats] == [Code.NOT_READ]


def option(**fields):
    return {"parts": [{"option": fields}]}


@pytest.mark.parametrize(
    "damage",
    [
        {"level": "shout"},
        {"finding": None},
        {"finding": {"parts": [7]}},
        {"values": 3},
        {"place": {"shelf": 1}},
        {"finding": option(name=5)},
        {"finding": option(name="column", value=5)},
    ],
)
@pytest.mark.parametrize("where", ["instance", "answer"])
def test_a_damaged_message_is_a_damaged_study(damage, where):
    study = solved(without_a_plan())
    result = study.current.results["plan"]
    data = json.loads(result.content.data)
    (data["instance"]["caveats"][0] if where == "instance" else data["answer"]["reason"]).update(
        damage
    )
    damaged = result.replace(content=Blob(json.dumps(data).encode()))
    with pytest.raises(InputError, match="damaged"):
        storage.unpack("a", storage.pack(study.with_result(study.active, "plan", damaged)))
