"""What only a real process shows: its imports, its streams and its signals."""

import json
import os
import re
import signal
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import numpy as np
import pytest

from fuzzyloc.domain.settings import Settings
from fuzzyloc.messages import flag

FUZZYLOC = [sys.executable, "-m", "fuzzyloc"]
needs_signals = pytest.mark.skipif(os.name == "nt", reason="Windows cannot send a Ctrl-C here")


def run(*command, **environment):
    return subprocess.run(command, capture_output=True, env=os.environ | environment, timeout=120)


def test_help_loads_no_page_table_or_solver():
    done = run(sys.executable, "-X", "importtime", "-m", "fuzzyloc", "solve", "--help")
    loaded = set(re.findall(r"\| +(\w+)", done.stderr.decode()))
    assert done.returncode == 0
    assert "typer" in loaded
    assert not loaded & {"streamlit", "geopandas", "pandas", "scipy", "gurobipy", "highspy", "dask"}


def test_help_lists_every_option(cli):
    shown = cli("solve", "--help").stdout.replace("[no-]", "")
    assert [
        name for name in Settings.model_fields if not re.search(rf"  {flag(name)}\s", shown)
    ] == []


@pytest.mark.parametrize("name", ["solve", "tradeoff", "stress", "check"])
def test_help_is_short_with_the_common_options_first_and_help_all_explains_the_rest(cli, name):
    brief, whole = (cli(name, option).stdout for option in ("--help", "--help-all"))
    assert len(brief.splitlines()) < 65
    assert max(map(len, brief.splitlines())) <= 80
    assert brief.index("--example") < brief.index("--costs") < brief.index("--encoding")
    assert "cp1252" in whole and "cp1252" not in brief


def test_an_option_that_is_not_common_stands_under_its_group(cli):
    shown = cli("solve", "--help").stdout
    assert (
        shown.index("Filling in the data") < shown.index("--co2-rate") < shown.index("The question")
    )
    assert "--co2-rate" not in cli("check", "--help").stdout


def test_version_is_the_packages(cli):
    assert cli("--version").stdout == f"fuzzyloc {metadata.version('fuzzyloc')}\n"


@pytest.mark.slow
def test_no_solver_prints_beside_the_result_and_a_narrow_code_page_costs_only_letters(two_towns):
    script = """
import os, sys
from fuzzyloc import cli, planning

def noisy(*arguments, solve=planning.solve, **options):
    os.write(1, b"a line from C")
    return solve(*arguments, **options)

planning.solve = noisy

def thrice(command=cli.command, **options):
    for more in (["--json", "--solver=highs"], ["--json", "--solver=gurobi"], []):
        assert not command([*sys.argv[1:], *more], standalone_mode=False, **options)

cli.command = thrice
cli.main()
"""
    Path("sites.csv").write_text("id,x,y\nŁódź 東京,0,0\n", encoding="utf-8")
    done = run(sys.executable, "-c", script, "solve", *two_towns, PYTHONIOENCODING="cp1252")
    first, second, text = done.stdout.decode("cp1252").split("\n", 2)
    assert json.loads(first)["open"] == json.loads(second)["open"] == ["Łódź 東京"]
    assert "?ód? ??" in text and "from C" not in text
    assert done.returncode == 0


@pytest.mark.slow
@needs_signals
def test_ctrl_c_returns_the_best_plan_so_far(two_towns):
    random = np.random.default_rng(1)
    for name, header, rows in (
        ("customers.csv", "x,y,demand", random.uniform([0, 0, 5], [99, 99, 50], (150, 3))),
        ("sites.csv", "x,y,capacity", random.uniform([0, 0, 200], [99, 99, 300], (60, 3))),
    ):
        np.savetxt(name, rows, "%.2f", ",", header=header, comments="")
    hard = ["--demand-spread", "20,30", "--setup-cost", "90,100,120", "--method", "direct"]
    with subprocess.Popen(
        [*FUZZYLOC, "solve", *two_towns, *hard, "--solver", "highs", "--json"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            assert any("so far" in line for line in process.stderr)
            process.send_signal(signal.SIGINT)
            plan = json.loads(process.communicate(timeout=120)[0])
        finally:
            process.kill()
    assert (process.returncode, plan["status"]) == (0, "feasible")
    assert len({flow["customer"] for flow in plan["flows"]}) == 150


@pytest.mark.slow
@needs_signals
def test_a_second_ctrl_c_quits_a_search_that_will_not_stop():
    script = """
import os, signal, time
from fuzzyloc.cli import terminal

def deaf(progress, stop):
    os.kill(os.getpid(), signal.SIGINT)
    stop.wait()
    os.kill(os.getpid(), signal.SIGINT)
    time.sleep(600)

terminal.run_with_progress(deaf)
"""
    done = run(sys.executable, "-c", script)
    assert done.returncode == 130
    assert b"Traceback" not in done.stderr
