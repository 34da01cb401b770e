import shutil
from pathlib import Path

import pytest

import fuzzyloc
from fuzzyloc.studies import storage
from tests.studies.made import changed, line_study, solved

RELEASE_1 = Path(__file__).parents[1] / "release_1" / "network.fuzzyloc"


def text(name):
    return Path(name).read_text(encoding="utf-8")


def scenario(name, options=""):
    tables = 'customers = "customers.csv"\nsites = "sites.csv"\ncrs = "plane"\n'
    Path(name).write_text(f'{tables}objective = "total"\nsolver = "highs"\n{options}')
    return name


def test_a_saved_study_gives_its_active_scenario_against_its_baseline(cli, monkeypatch):
    monkeypatch.setattr("fuzzyloc.planning.solve", lambda *_, **__: pytest.fail("it solved"))
    study = solved(line_study(exclude=["A"]))
    study = solved(changed(study.copied(study.active), exclude=[]))
    Path("line.fuzzyloc").write_bytes(storage.pack(study.comparing(set())))
    run = cli("report", "line.fuzzyloc", "--out", "a.html", "--out", "a.svg", "--title", "Board")
    assert run.exit_code == 0
    assert run.stdout.startswith("Open Alpha; close Beta.")
    assert "1,350" in run.stdout
    assert all(words in text("a.html") for words in ("Board", "1,350", "Base case"))
    assert "Alpha" in text("a.svg")


def test_scenario_files_are_solved_and_the_first_is_the_baseline(cli, two_towns):
    east, free = scenario("east.toml", 'exclude = ["W"]'), scenario("free.toml")
    run = cli("report", east, free, "--out", "a.html")
    assert run.stdout.startswith("Open West; close East.")
    assert "saves 95" in run.stdout and "saves 95" in text("a.html")
    run = cli(
        "report",
        free,
        east,
        scenario("dear.toml", "rate = 2"),
        "--scenario",
        "east",
        "--out",
        "a.json",
    )
    assert "95" in run.stdout and "more than" in run.stdout


def test_other_data_stand_beside_the_saving(cli, two_towns):
    run = cli("report", scenario("a.toml", "rate = 2"), scenario("b.toml"), "--out", "a.json")
    assert "Not like for like" in run.stdout


def test_a_scenario_with_no_plan_is_named_and_gives_exit_3(cli, two_towns):
    run = cli("report", scenario("poor.toml", "budget = 1"), scenario("b.toml"), "--out", "a.json")
    assert (run.exit_code, Path("a.json").exists()) == (3, True)
    assert "poor: " in run.stderr


def test_a_saved_one_fails_the_report_only_if_the_report_is_about_it(cli):
    run = cli("report", RELEASE_1, "--out", "a.json")
    assert (run.exit_code, "No money: " in run.stderr) == (0, True)
    assert cli("report", RELEASE_1, "--out", "a.json", "--scenario", "No money").exit_code == 3


def test_a_stale_plan_is_told_as_that(cli):
    Path("a.fuzzyloc").write_bytes(storage.pack(changed(solved(line_study()), rate=2)))
    told = cli("report", "a.fuzzyloc", "--out", "a.html").stderr
    assert "before its rate changed" in told
    assert told.count("Base case") == 1
    assert "since it was last solved are left out" in text("a.html")
    assert "before its rate changed" in fuzzyloc.read_study("a.fuzzyloc")["Base case"].notes[-1]


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["study.fuzzyloc"], "--out"),
        (["nowhere.fuzzyloc", "--out", "a.pdf"], "no such file"),
        (["customers.csv", "--out", "a.pdf"], "use fuzzyloc solve with --out a.pdf"),
        (["study.fuzzyloc", "a.toml", "--out", "a.pdf"], "one saved study"),
        (["study.fuzzyloc", "--out", "a.doc"], ".pptx"),
        (["study.fuzzyloc", "--out", "a.pdf", "--gap", "0.1"], "--gap is for scenario files"),
        (["study.fuzzyloc", "--out", "a.pdf", "--scenario", "Dream"], "Today, Plan"),
        (["study.fuzzyloc", "--out", "a.pdf", "--scenario", "Not solved"], "has not been solved"),
        (["a.toml", "--out", "sites.csv"], "overwrite"),
    ],
)
def test_bad_usage_exits_2_and_names_the_way_out(cli, two_towns, arguments, named):
    shutil.copy(RELEASE_1, "study.fuzzyloc")
    scenario("a.toml")
    run = cli("report", *arguments)
    assert (run.exit_code, Path("a.pdf").exists()) == (2, False)
    assert named in run.stderr
