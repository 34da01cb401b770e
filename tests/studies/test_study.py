import pytest

from fuzzyloc.errors import InputError
from tests.studies.made import changed, line_study, solved, table


def test_a_result_is_stale_while_its_inputs_differ():
    study = solved(line_study())
    assert study.current.answered()
    more = changed(study, demand_change=10)
    assert more.current.stale() == ["demand_change"]
    assert changed(more, demand_change=0).current.answered()


def test_a_copy_keeps_the_result_and_changes_alone():
    study = solved(line_study())
    first, second = changed(study.copied(study.active), max_sites=1).scenarios
    assert (first.name, first.stale()) == ("Base case", [])
    assert (second.name, second.stale()) == ("Scenario 2", ["max_sites"])


@pytest.mark.parametrize("name", ["Base case", "  "])
def test_a_scenario_needs_a_name_of_its_own(name):
    study = line_study().copied("")
    with pytest.raises(InputError, match="name"):
        study.renamed(study.active, name)


@pytest.mark.parametrize(
    "option", [{"osrm": "http://localhost:1"}, {"crs": "+init=some/file:1"}, {"crs": "file.prj"}]
)
def test_no_setting_of_a_study_names_a_server_or_a_file(option):
    with pytest.raises(InputError):
        changed(line_study(), **option)


def test_the_name_of_a_table_has_no_folder():
    assert table("../..\\a:b.csv", "").name == "_.._a_b.csv"
