import csv
import json
import os
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest

from fuzzyloc.studies.batch_workers import solve_job
from tests.studies.works import until
from tests.support import network


def scenario(name, options="", customers="customers.csv"):
    text = f'customers = "{customers}"\nsites = "sites.csv"\ncrs = "plane"\n{options}\n'
    Path(f"{name}.toml").write_text(text, encoding="utf-8")
    return f"{name}.toml"


def result(path):
    return json.loads(Path(path).read_bytes()) | {"seconds": None}


def summary(folder="out"):
    with Path(folder, "summary.csv").open(encoding="utf-8-sig", newline="") as file:
        return {row["scenario"]: row for row in csv.DictReader(file)}


def skipped(run):
    return {line.split()[1][:-1] for line in run.stderr.splitlines() if "skipped" in line}


@pytest.fixture
def in_this_process(monkeypatch):
    """For tests of what a batch keeps, and not of its workers, which take a second to start."""

    def workers(jobs, most):
        yield from ((job, solve_job(job)) for job in jobs)

    monkeypatch.setattr("fuzzyloc.studies.batch_workers.on_processes", workers)


def test_it_writes_what_solve_prints_and_goes_on_past_failures(cli, two_towns):
    files = [
        scenario("typo", "max_site = 2"),
        scenario("lost", customers="nowhere.csv"),
        scenario("poor", "budget = 1"),
        scenario("unknown", 'require = ["Lyon"]'),
        scenario("dear", "rate = 2"),
        scenario("Zürich v1.2"),
    ]
    run = cli("batch", *files, "--out", "out", "--workers", 2)
    rows = summary()
    assert run.exit_code == 2
    assert [(name, row["status"]) for name, row in rows.items()] == [
        *[("typo", "bad input"), ("lost", "bad input"), ("poor", "infeasible")],
        *[("unknown", "bad input"), ("dear", "optimal"), ("Zürich v1.2", "optimal")],
    ]
    goal = [float(rows["dear"][f"objective{corner}"]) for corner in ("_low", "", "_high")]
    assert (goal, rows["dear"]["open"]) == (pytest.approx([25, 45, 65]), "W")
    assert "nowhere.csv" in rows["lost"]["reason"]
    assert result("out/lost.json").keys() == result("out/poor.json").keys()
    for name in ("Zürich v1.2", "poor"):
        alone = json.loads(cli("solve", f"{name}.toml", "--json").stdout)
        assert result(f"out/{name}.json") == alone | {"seconds": None}
    assert cli("batch", "poor.toml", "dear.toml", "--out", "out").exit_code == 3


@pytest.mark.usefixtures("in_this_process")
def test_a_rerun_solves_only_what_changed_or_was_damaged(cli, two_towns):
    Path("own.csv").write_bytes(Path("customers.csv").read_bytes())
    files = [
        *map(scenario, ("same", "option", "damaged", "gone")),
        scenario("table", "", "own.csv"),
    ]
    again = ["batch", *files, "--out", "out", "--workers", 1]
    assert skipped(cli(*again)) == set()
    first, written = summary(), Path("out/same.json").stat().st_mtime_ns
    assert skipped(cli(*again)) == set(first)
    assert summary() == first

    scenario("same", "# only a comment")
    scenario("option", "setup_weight = 2")
    before = Path("own.csv").stat()
    Path("own.csv").write_text(Path("own.csv").read_text().replace("B,10", "B,11"))
    os.utime("own.csv", ns=(before.st_atime_ns, before.st_mtime_ns))
    Path("out/damaged.json").write_text("{")
    Path("out/gone.json").unlink()
    run = cli(*again)
    assert (run.exit_code, skipped(run)) == (0, {"same"})
    assert Path("out/same.json").stat().st_mtime_ns == written
    goals = {name: result(f"out/{name}.json")["objective"][1] for name in first}
    assert goals == pytest.approx(
        {"same": 25, "option": 30, "damaged": 25, "gone": 25, "table": 27}
    )


@pytest.mark.usefixtures("in_this_process")
def test_a_change_in_a_source_is_solved_again_and_the_summary_has_the_whole_network(cli):
    network.write_tables()
    options = 'sources = "sources.csv"\ninbound_rate = 0.1\nobjective = "total"'
    again = ["batch", scenario("a", options), "--out", "out"]
    cli(*again)
    row = summary()["a"]
    assert (row["closed"], row["sizes"], float(row["inbound_cost"])) == ("M", "W: big", 54)
    assert skipped(cli(*again)) == {"a"}
    Path("sources.csv").write_text(network.TABLES["sources"].replace(",2\n", ",3\n"))
    assert skipped(cli(*again)) == set()
    assert float(summary()["a"]["inbound_cost"]) == 66


@pytest.mark.usefixtures("in_this_process")
def test_a_rerun_with_less_time_keeps_the_better_plan_and_its_proof(cli):
    tables = Path(__file__).parents[2] / "benchmarks" / "networks" / "es-30x8"
    again = ["batch", tables / "speed-total.toml", "--out", "out"]
    cli(*again)
    best = result("out/speed-total.json")
    run = cli(*again, "--time-limit", 1e-9)
    assert (run.exit_code, skipped(run)) == (0, set())
    assert "this plan was kept" in " ".join(run.stderr.split())
    assert result("out/speed-total.json") | {"notes": []} == best | {"notes": []}
    cli(*again, "--time-limit", 2e-9)
    assert sum("was kept" in note for note in result("out/speed-total.json")["notes"]) == 1


@pytest.mark.usefixtures("in_this_process")
def test_a_skipped_result_tells_its_notes_as_it_did_when_it_was_solved(cli, two_towns):
    again = ["batch", scenario("a", 'solver = "gurobi"'), "--out", "out"]
    first, second = cli(*again), cli(*again)
    assert skipped(second) == {"a"}
    assert second.stderr.replace(", unchanged and skipped", "") == first.stderr


@pytest.mark.usefixtures("in_this_process")
def test_the_summary_ends_in_an_optional_figure_only_if_a_scenario_has_it(cli, two_towns):
    cli("batch", scenario("plain"), "--out", "out")
    usual = list(summary()["plain"])
    parts = ["transport_cost", "handling_cost", "inbound_cost", "shortage_cost", "closing_cost"]
    assert usual[-14::3] == parts
    cli("batch", "plain.toml", scenario("green", "co2_rate = 100"), "--out", "out")
    rows, added = summary(), ["co2_low", "co2", "co2_high"]
    assert list(rows["green"]) == usual + added
    assert [float(rows["green"][column]) for column in added] == pytest.approx([1, 2, 3])
    assert rows["plain"]["co2"] == ""


@pytest.mark.usefixtures("in_this_process")
def test_a_scenario_that_breaks_loses_its_old_plan(cli, two_towns):
    assert cli("batch", scenario("case"), "--out", "out").exit_code == 0
    assert cli("batch", scenario("case", "rate = -1"), "--out", "out").exit_code == 2
    assert result("out/case.json")["open"] == []


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["a.toml", "other/A.toml", "--out", "out"], "Rename one"),
        (["customers.csv", "--out", "out"], "no scenario file"),
        (["a.toml", "--out", "sites.csv"], "Name a folder"),
        (["a.toml", "--out", "."], "overwrite the table summary.csv"),
        (["a.toml", "--out", "out", "--workers", 0], "--workers 0"),
        (["a.toml", "--out", "out", "--gap", "wide"], "--gap"),
        (["a.toml", "--out", "out", "--workers", 1, "--scheduler", "127.0.0.1:1"], "Choose one"),
        (["b.toml", "--out", "out", "--scheduler", "http://127.0.0.1:1"], "tcp://HOST"),
        (["b.toml", "--out", "out", "--scheduler", "tls://127.0.0.1:1"], "certificates"),
    ],
)
def test_bad_usage_exits_2_before_any_result(cli, two_towns, arguments, named):
    scenario("a", customers="summary.csv")
    run = cli("batch", *arguments)
    assert run.exit_code == 2
    assert named in run.stderr
    assert not list(Path().rglob("*.json"))


@pytest.mark.parametrize("fault", ["max_site = 2", "rate = ", "format = 9"])
def test_the_table_of_a_faulty_scenario_is_not_overwritten(cli, two_towns, fault):
    Path("summary.csv").write_text("mine")
    run = cli("batch", scenario("a", fault, customers="./summary.csv"), "--out", ".")
    assert (run.exit_code, Path("summary.csv").read_text()) == (2, "mine")
    assert "overwrite the table summary.csv" in run.stderr


def test_a_scheduler_without_dask_names_the_extra(cli, two_towns, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    run = cli("batch", scenario("a"), "--out", "out", "--scheduler", "127.0.0.1:1")
    assert run.exit_code == 2
    assert "[cluster]" in run.stderr


def test_a_scheduler_that_does_not_answer_is_named(cli, two_towns, monkeypatch):
    monkeypatch.setattr("fuzzyloc.studies.batch_workers._CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        run = cli("batch", scenario("a"), "--out", "out", "--scheduler", address)
    assert run.exit_code == 2
    assert address in run.stderr


@pytest.fixture
def cluster(tmp_path_factory):
    """A client of a real scheduler with two workers, all on loopback and in another folder."""
    from distributed import Client

    folder = tmp_path_factory.mktemp("cluster")
    shared = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    shared += ["--scheduler-file", str(folder / "scheduler.json")]
    with ExitStack() as stack:

        def start(*arguments):
            log = stack.enter_context((folder / "log").open("a"))
            command = [sys.executable, "-m", "dask", *arguments, *shared]
            process = stack.enter_context(subprocess.Popen(command, cwd=folder, stderr=log))
            stack.callback(process.kill)

        start("scheduler", "--port", "0")
        for _ in range(2):
            start("worker", "--no-nanny", "--nthreads", "1", "--local-directory", str(folder))
        until((folder / "scheduler.json").exists)
        client = stack.enter_context(Client(scheduler_file=shared[-1], set_as_default=False))
        client.wait_for_workers(2, timeout=120)
        yield client


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_local_results(cli, two_towns, cluster):
    goals = ("center", "total", "radius")
    files = [
        scenario(f"{goal}-{rate}", f'objective = "{goal}"\nrate = {rate}\nsolver = "highs"')
        for goal in goals
        for rate in (1, 2, 3, 4, 9)
    ]
    pids = cluster.run(os.getpid)

    def kill_a_busy_worker():
        address = until(lambda: [a for a, jobs in cluster.processing().items() if jobs])[0]
        victim = psutil.Process(pids[address])
        victim.suspend()
        held = until(lambda: cluster.processing()[address])
        victim.kill()
        return held

    with ThreadPoolExecutor(1) as thread:
        killing = thread.submit(kill_a_busy_worker)
        run = cli("batch", *files, "--out", "far", "--scheduler", cluster.scheduler.address)
    assert killing.result()
    assert (run.exit_code, len(cluster.nthreads())) == (0, 1)
    assert cli("batch", *files, "--out", "near", "--workers", 1).exit_code == 0
    assert len(summary("far")) == len(files)
    for name in summary("far"):
        assert result(f"far/{name}.json") == result(f"near/{name}.json")
