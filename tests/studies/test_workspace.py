import shutil

import pytest

from fuzzyloc.studies import example_studies, results
from fuzzyloc.studies.workspace import Workspace
from tests.studies.made import CUSTOMERS, SITES, line_study, solved, table


@pytest.fixture
def start(tmp_path, runner):
    """Each call is a server that starts on the same folder."""
    return lambda opening=line_study: Workspace(tmp_path / "work", runner, opening)


def ask(workspace, meanwhile=lambda: None):
    workspace.ask(workspace.study.active)
    jobs = list(workspace.jobs.values())
    meanwhile()
    assert all(job.wait(120) for job in jobs)
    assert all(job.wait(120) for job in workspace.jobs.values())  # what the goal gives up
    assert not workspace.jobs


def test_a_restart_brings_back_the_data_the_scenarios_and_the_results(start):
    before = start()
    before.update(lambda study: study.copied(study.active))
    before.set_options(before.study.active, exclude=["A"])
    ask(before)
    after = start()
    assert after.study == before.study
    assert results.plan(after.study.current).objective.mode == 1500


def test_a_change_during_a_solve_leaves_its_result_stale(start):
    workspace = start()
    ask(workspace, lambda: workspace.set_options(workspace.study.active, rate=2))
    assert workspace.study.current.stale() == ["rate"]
    assert results.plan(workspace.study.current).objective.mode == 150


def test_a_failed_solve_says_why_and_keeps_the_earlier_result(start):
    workspace = start(lambda: solved(line_study()))
    workspace.set_options(workspace.study.active, require=["Nowhere"])
    ask(workspace)
    (problem,) = workspace.failures[workspace.study.active, "plan"]
    assert "'Nowhere'" in problem
    assert [(option.name, option.value) for option in problem.options] == [("require", "Nowhere")]
    assert results.plan(workspace.study.current).open == ["A"]


def test_deleting_a_scenario_ends_its_solve(start):
    workspace = start(lambda: line_study().copied(""))
    ask(workspace, lambda: workspace.delete(workspace.study.active))
    assert [scenario.results for scenario in workspace.study.scenarios] == [{}]


def test_undo_brings_a_scenario_back_and_keeps_later_changes(start):
    workspace = start(lambda: solved(line_study()).copied(""))
    first, second = workspace.study.scenarios
    workspace.delete(first.id)
    workspace.set_options(second.id, max_sites=1)
    workspace.undelete()
    assert (workspace.study.scenarios[0], workspace.study.baseline) == (first, first.id)
    assert workspace.study.scenarios[1].inputs.settings.max_sites == 1


def test_looking_at_examples_never_loses_the_users_study(start):
    workspace = start()
    mine = workspace.study
    workspace.open(example_studies.opened("example-1"))
    workspace.open(example_studies.opened("spain-depots"))
    restarted = start()
    restarted.open(restarted.previous)
    assert restarted.study == mine


@pytest.mark.parametrize("order", [("customers", "sites"), ("sites", "customers")])
def test_uploads_never_mix_with_an_examples_tables_or_options(start, order):
    workspace = start(lambda: example_studies.opened("example-1"))
    mine = {"customers": table("shops.csv", CUSTOMERS), "sites": table("s.csv", SITES)}
    for kind in order:
        workspace.upload(workspace.study.active, kind, mine[kind])
    inputs = workspace.study.current.inputs
    assert (workspace.study.title, inputs.tables, inputs.settings.given()) == ("shops", mine, {})


def test_tables_that_nothing_uses_are_removed_from_the_disk(start, tmp_path):
    workspace = start()
    for demand in "234":
        customers = table("c.csv", CUSTOMERS.replace(",10,", f",{demand},"))
        workspace.upload(workspace.study.active, "customers", customers)
    assert len(list((tmp_path / "work" / "blobs").iterdir())) == 2


def test_work_that_cannot_be_read_is_set_aside_and_not_written_over(start, tmp_path):
    start().update(lambda study: study)
    (tmp_path / "work" / "study.json").write_text('{"format": 7}')
    workspace = start()
    assert "newer fuzzyloc" in workspace.trouble
    workspace.update(lambda study: study)
    (aside,) = tmp_path.glob("work.unread-*")
    assert (aside / "study.json").read_text() == '{"format": 7}'


def test_a_disk_that_cannot_be_written_gives_a_warning_and_work_goes_on(start, tmp_path):
    workspace = start()
    workspace.update(lambda study: study)
    shutil.rmtree(tmp_path / "work")
    (tmp_path / "work").write_text("in the way")
    workspace.set_options(workspace.study.active, max_sites=1)
    assert "cannot write" in workspace.trouble
    assert workspace.study.current.inputs.settings.max_sites == 1


def test_two_servers_on_one_folder_take_up_each_others_changes(start):
    one, two = start(), start()
    one.set_options(one.study.active, max_sites=1)
    two.refresh()
    assert two.study == one.study
