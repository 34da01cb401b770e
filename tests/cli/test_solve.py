import json
from pathlib import Path

import pandas as pd
import pytest

import fuzzyloc
from tests.support import network

SCENARIO = 'customers = "../customers.csv"\nsites = "../sites.csv"\ncrs = "plane"\n'


def result(run):
    return json.loads(run.stdout)


def rewrite(name, old, new):
    text = Path(name).read_text()
    assert old in text
    Path(name).write_text(text.replace(old, new), encoding="utf-8")


def row(run, start):
    return next(line for line in run.stdout.splitlines() if line.startswith(start)).split()


def scenario(options):
    path = Path("scenarios/case.toml")
    path.parent.mkdir(exist_ok=True)
    path.write_text(SCENARIO + options)
    return path


@pytest.mark.parametrize("method", ["direct", "decomposed"])
def test_example_1_prints_its_known_optimum_as_json_alone(cli, solver, method):
    run = cli("solve", "--example", "example-1", "--json", "--solver", solver, "--method", method)
    plan = result(run)
    assert (run.exit_code, plan["format"], plan["status"]) == (0, 1, "optimal")
    assert (plan["solver"], plan["method"], plan["open"]) == (solver, method, ["1", "3", "6"])
    assert plan["objective"] == pytest.approx([1385.5668, 2390.8205, 3321.7756], rel=1e-6)
    assert [stage["corner"] for stage in plan["stages"]] == ["mode", "high", "low"]


def test_a_flag_overrides_an_example(cli):
    plan = result(cli("solve", "--example", "example-1", "--order", "low,mode,high", "--json"))
    assert plan["open"] == ["3", "4", "6"]


def test_the_table_shows_the_worst_customer_and_the_set_up_cost_apart(cli, two_towns):
    run = cli("solve", *two_towns, "--rate", 1)
    assert run.stdout.startswith("Open 1 of 2 sites: West.")
    assert row(run, "Worst customer's cost")[-3:] == ["10", "20", "30"]
    assert row(run, "Fixed cost")[-3:] == ["5", "5", "5"]
    assert row(run, "W (West)")[2:] == ["2", "2", "4", "6", "50%"]
    assert "Proved best" in run.stdout


def test_todays_network_stands_beside_the_plan(cli, two_towns):
    Path("customers.csv").write_text("id,x,y,demand,current_site\nA,0,0,2,E\nB,10,0,7,E\n")
    rewrite("sites.csv", "0,0,8,5", "0,0,9,5")
    run = cli("solve", *two_towns, "--objective", "total", "--rate", 1, "--out", "report.html")
    today = run.stdout.partition("Beside today's network")[2]
    assert "above capacity: East" in today
    total = next(line for line in today.splitlines() if line.startswith("Total cost"))
    assert total.split()[2:4] == ["120", "75"]
    assert "Today" in Path("report.html").read_text(encoding="utf-8")


def test_a_whole_network_shows_its_costs_sizes_sources_and_what_closes(cli):
    network.write_tables()
    run = cli("solve", *network.ARGUMENTS)
    assert run.stdout.startswith("Open West (big); close Middle.")
    for part, cost in (("Handling", 12), ("Inbound", 54), ("Fixed", 30), ("Closing", 7)):
        assert row(run, f"{part} cost")[-1] == str(cost)
    assert row(run, "W (West)")[2:6] == ["opens", "big", "1", "10"]
    assert row(run, "E (East)")[2] == "stays"
    assert row(run, "M (Middle)")[2:] == ["closes"]
    assert row(run, "P (Plant)")[2:] == ["12", "60%"]


def test_the_new_tables_come_by_flag_and_by_scenario_file_alike(cli, two_towns):
    Path("customers.csv").write_text("id,x,y\nA,0,0\nB,10,0\n")
    Path("need.csv").write_text("customer,demand\nA,4\nB,1\n")
    Path("plants.csv").write_text("id,x,y\nP,0,5\n")
    Path("in.csv").write_text("source,site,cost\nP,W,3\nP,E,4\n")
    flags = ["--demand", "need.csv", "--sources", "plants.csv", "--inbound-costs", "in.csv"]
    keys = 'demand = "../need.csv"\nsources = "../plants.csv"\ninbound_costs = "../in.csv"'
    for arguments in ([*two_towns, *flags], [scenario(keys)]):
        plan = result(cli("solve", *arguments, "--objective", "total", "--json"))
        assert plan["objective"] == pytest.approx([5 + 10 + 5 * 3] * 3)
    assert cli("check", *two_towns, *flags).exit_code == 0


def test_a_named_sheet_is_added_to_those_of_a_scenario_file(cli):
    with pd.ExcelWriter("book.xlsx") as book:
        for sheet, place in (("One", "A"), ("Two", "B"), ("Three", "C")):
            pd.DataFrame({"id": [place], "x": 0, "y": 0}).to_excel(
                book, sheet_name=sheet, index=False
            )
    sheets = 'sheet = ["customers=Three", "sites=One"]'
    Path("a.toml").write_text(f'customers = "book.xlsx"\ncrs = "plane"\n{sheets}')
    (flow,) = result(cli("solve", "a.toml", "--sheet", "sites=Two", "--json"))["flows"]
    assert (flow["customer"], flow["site"]) == ("C", "B")


def test_a_cost_table_replaces_the_distances(cli, two_towns):
    Path("costs.csv").write_text("customer,site,cost\nA,W,1\nB,W,2\nA,E,1\nB,E,1\n")
    plan = result(cli("solve", *two_towns, "--costs", "costs.csv", "--json"))
    assert plan["objective"] == pytest.approx([7, 9, 11])


@pytest.mark.parametrize(
    ("options", "flags", "objective"),
    [
        ("rate = 2", [], [25, 45, 65]),
        ("rate = 2", ["--setup-weight", "2"], [30, 50, 70]),
        ("rate = 2", ["--rate", "1"], [15, 25, 35]),
        ("crisp = true", [], [25, 25, 25]),
        ("crisp = true", ["--no-crisp"], [15, 25, 35]),
        ('exclude = ["E"]', ["--require", "E"], [105, 105, 105]),
        ('objective = "cover"', ["--max-distance", "5"], [105, 105, 105]),
    ],
)
def test_only_the_flags_that_are_typed_override_a_scenario_file(
    cli, two_towns, options, flags, objective
):
    plan = result(cli("solve", scenario(options), *flags, "--json"))
    assert plan["objective"] == pytest.approx(objective)


def test_an_order_that_is_typed_replaces_the_rank_of_a_scenario_file(cli, two_towns):
    plan = result(cli("solve", scenario('rank = "cautious"'), "--order", "low,mode,high", "--json"))
    assert plan["stages"][0]["corner"] == "low"


def test_a_named_column_is_added_to_those_of_a_scenario_file(cli, two_towns):
    Path("customers.csv").write_text("tag,x,y,zz\nA,0,0,1\nB,10,0,3\n")
    path = scenario('column = ["customers.demand=zz"]')
    plan = result(cli("solve", path, "--column", "customers.id=tag", "--json"))
    assert {flow["customer"]: flow["amount"][1] for flow in plan["flows"]} == {"A": 1, "B": 3}


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ([], "example-1"),
        (["nowhere.csv"], "nowhere.csv"),
        (["nowhere.toml"], "nowhere.toml"),
        (["--example", "atlantis"], "atlantis"),
        (["customers.csv", "--example", "example-1"], "Choose one"),
        (["customers.csv", "sites.csv", "costs.csv"], "--costs"),
        (["a.toml", "b.toml"], "fuzzyloc batch"),
        (["--example", "example-1", "--rate", "3,2,1"], "--rate '3,2,1'"),
        (["--example", "example-1", "--max-sites", "two"], "--max-sites 'two'"),
        (["--example", "example-1", "--time-limit", "nan"], "--time-limit"),
        (["--example", "example-1", "--objective", "cover"], "--max-distance"),
        (["--example", "example-1", "--require", "Lyon"], "Lyon"),
        (["--example", "example-1", "--max-site", "2"], "--max-sites"),
    ],
)
def test_bad_usage_exits_2_and_names_the_fault(cli, arguments, named):
    run = cli("solve", *arguments, "--json")
    assert (run.exit_code, run.stdout) == (2, "")
    assert named in run.stderr


def test_a_bad_cell_exits_2_with_file_row_and_value(cli, two_towns):
    rewrite("customers.csv", "B,10,0,1,2", "B,10,0,1,many")
    run = cli("solve", *two_towns)
    assert run.exit_code == 2
    assert all(part in run.stderr for part in ("customers.csv", "row 3", "many"))


def test_too_little_capacity_exits_3_with_the_json_and_the_files_that_can_say_why(cli, two_towns):
    rewrite("sites.csv", ",8,", ",2.5,")
    run = cli("solve", *two_towns, "--json", "--out", "plan.json", "--out", "plan.geojson")
    plan = result(run)
    assert (run.exit_code, plan["status"], plan["open"]) == (3, "infeasible", [])
    assert "high" in plan["reason"]
    assert plan["reason"] in run.stderr
    assert json.loads(Path("plan.json").read_bytes()) == plan
    assert not Path("plan.geojson").exists()


def test_out_writes_each_kind_of_file(cli, two_towns):
    starts = {
        "html": b"<!",
        "xlsx": b"PK",
        "csv": b"\xef\xbb\xbf",
        "geojson": b"{",
        "gpkg": b"SQLite",
        "JSON": b"{",
        "pdf": b"%PDF",
        "pptx": b"PK",
        "svg": b"<svg",
        "png": b"\x89PNG",
    }
    outs = [part for kind in [*starts, "lp", "mps"] for part in ("--out", f"plan.{kind}")]
    run = cli("solve", *two_towns, *outs, "--json", "--title", "For the board")
    assert run.exit_code == 0
    for kind, start in starts.items():
        assert Path(f"plan.{kind}").read_bytes().lstrip().startswith(start)
    assert json.loads(Path("plan.JSON").read_bytes()) == result(run)
    assert "min" in Path("plan.lp").read_text().lower()
    assert "For the board" in Path("plan.html").read_text(encoding="utf-8")
    assert "ROWS" in Path("plan.mps").read_text()


@pytest.mark.parametrize(
    ("path", "fault"),
    [("plan.doc", ".html"), ("no/plan.html", "no folder"), ("sites.csv", "overwrite")],
)
def test_a_bad_out_is_refused_before_solving(cli, two_towns, monkeypatch, path, fault):
    monkeypatch.setattr("fuzzyloc.planning.solve", lambda *_, **__: pytest.fail("it solved"))
    before = Path("sites.csv").read_bytes()
    run = cli("solve", *two_towns, "--out", path)
    assert run.exit_code == 2
    assert fault in run.stderr
    assert Path("sites.csv").read_bytes() == before


def test_one_file_that_cannot_be_written_costs_neither_the_others_nor_the_plan(
    cli, two_towns, monkeypatch
):
    from fuzzyloc import planning

    def solve_and_block(*arguments, solve=planning.solve, **options):
        Path("first.csv").mkdir()
        return solve(*arguments, **options)

    monkeypatch.setattr(planning, "solve", solve_and_block)
    run = cli("solve", *two_towns, "--out", "first.csv", "--out", "second.json")
    assert run.exit_code == 2
    assert "first.csv" in run.stderr
    assert "West" in run.stdout
    assert json.loads(Path("second.json").read_bytes())["open"] == ["W"]


def test_a_name_is_never_markup_or_a_terminal_escape(cli, two_towns, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    rewrite("sites.csv", "West", "[/b][red]:smile:")
    run = cli("solve", *two_towns, "--currency", "\x1b]0;x\x07")
    assert run.stdout.count("[/b][red]:smile:") == 2
    assert r"\x1b]0;x\x07" in run.stdout
    assert "\x1b]" not in run.stdout + run.stderr


@pytest.mark.parametrize(
    ("flags", "told"),
    [
        (
            ["--budget", "20.000"],
            "--budget 20.000 was read as 20. If the point marks thousands, write 20000.",
        ),
        (["--service", "0.9@20"], "read as 0.9% of demand. If it is a share, write 90 in"),
        (["--max-distance", "1.500"], "read as 1.5."),
        (["--capacity", "9,10,12.000"], "write 9,10,12000."),
        (["--setup-cost", "1,200,500"], "For one number, write 1200500."),
        (["--budget", "20.5", "--rate", "0.125", "--detour", "1.275", "--currency", "1.000"], ""),
    ],
)
def test_a_number_that_may_be_meant_in_thousands_gets_a_note(cli, two_towns, flags, told):
    run = cli("solve", *two_towns, *flags, "--json")
    assert told in run.stderr
    assert (run.exit_code, "was read as" in run.stderr) == (0, bool(told))


def test_so_does_one_in_a_scenario_file_unless_a_flag_replaces_it(cli, two_towns):
    path = scenario("budget = 20.000  # euros")
    assert "case.toml: budget = 20.000 was read as 20." in cli("solve", path, "--json").stderr
    assert "was read as" not in cli("solve", path, "--budget", "20000", "--json").stderr


def test_progress_shows_numbers_as_results_do():
    from fuzzyloc.cli.terminal import _progress_line
    from fuzzyloc.domain.plan import Progress

    assert "6.16 million so far" in _progress_line(Progress("Searching", 1, 6_162_690.0), 1)


def test_a_column_that_was_not_read_is_named_once_and_beside_the_result(cli, two_towns):
    Path("sites.csv").write_text("id,x,y,setup_cost,zzyzx\nW,0,0,5,7\nE,10,0,100,8\n")
    (caveat,) = fuzzyloc.load("customers.csv", "sites.csv", crs="plane").caveats
    assert "zzyzx" in caveat
    for command in (["solve"], ["tradeoff"], ["stress", "--samples", "5"]):
        run = cli(*command, *two_towns)
        assert (run.stdout.count(caveat), run.stderr.count(caveat)) == (1, 0)
    for flags in (["--json"], ["--budget", "1"]):
        assert cli("solve", *two_towns, *flags).stderr.count(caveat) == 1
    assert result(cli("solve", *two_towns, "--json"))["caveats"] == [caveat]


@pytest.mark.parametrize(
    ("table", "out"), [("~/sites.csv", "sites.csv"), ("sites.csv", "~/sites.csv")]
)
def test_a_table_is_not_overwritten_under_another_name(cli, two_towns, monkeypatch, table, out):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(Path.cwd()))
    for inputs in (["customers.csv", table], ["customers.csv", "--sources", table]):
        run = cli("solve", *inputs, "--crs", "plane", "--out", out)
        assert (run.exit_code, "overwrite" in run.stderr) == (2, True)


def test_a_lone_surrogate_in_a_name_or_a_label_breaks_no_file(cli, two_towns):
    Path("c.json").write_text('[{"id": "A\\ud800", "x": 0, "y": 0}, {"id": "B", "x": 1, "y": 0}]')
    outs = [f"--out=a.{kind}" for kind in ("csv", "geojson", "gpkg", "xlsx", "html", "svg", "lp")]
    run = cli("solve", "c.json", "--crs", "plane", "--currency", "\udcff", *outs)
    assert run.exit_code == 0
    assert Path("a.csv").read_text(encoding="utf-8").count("\nA") == 1


def test_the_goal_and_the_rate_are_told_and_so_is_how_to_change_a_default(cli):
    Path("c.csv").write_text("id,lat,lon\nA,40,-3\nB,41,-3\n")
    shown = cli("solve", "c.csv", "--max-sites", "1").stdout
    assert "--objective chooses another." in shown
    assert "and not money. --rate sets it." in shown
    shown = cli("solve", "c.csv", "--max-sites", "1", "--objective", "total", "--rate", "2").stdout
    assert "The goal is" in shown
    assert "Transport costs 2 per" in shown
    assert "--" not in shown


def test_emissions_come_by_flag_and_by_scenario_file_and_are_among_the_figures(cli, two_towns):
    assert "CO2" not in cli("solve", *two_towns).stdout
    # B's 1, 2 or 3 units go 10, at 100 kg.
    for arguments in ([*two_towns, "--co2-rate", 100], [scenario("co2_rate = 100")]):
        assert row(cli("solve", *arguments), "CO2 emissions")[2:] == ["1", "t", "2", "t", "3", "t"]
