"""The command where Gurobi cannot run, or runs on its bundled licence."""

import json
import sys
from pathlib import Path

import pytest


def result(run):
    return json.loads(run.stdout)


@pytest.fixture(params=["too small", "expired", "not found", "not installed"])
def without_gurobi(request, two_towns, monkeypatch, tmp_path):
    """Arguments for a case that Gurobi cannot take, each time for another reason."""
    import gurobipy

    def expired(**_):
        raise gurobipy.GurobiError(gurobipy.GRB.Error.NO_LICENSE, "License expired 2020-01-01")

    match request.param:
        case "too small":
            from fuzzyloc.solvers.gurobi import Gurobi

            with Gurobi() as gurobi:
                if gurobi.takes(10**6, 10**6):
                    pytest.skip("the Gurobi licence here has no limit")
            with Path("customers.csv").open("a") as customers:
                customers.writelines(f"C{n},0,0,0.001,0.002,0.003\n" for n in range(400))
        case "expired":
            monkeypatch.setattr(gurobipy, "Env", expired)
        case "not found":
            monkeypatch.setenv("GRB_LICENSE_FILE", str(tmp_path / "none.lic"))
        case "not installed":
            monkeypatch.setitem(sys.modules, "gurobipy", None)
            monkeypatch.delitem(sys.modules, "fuzzyloc.solvers.gurobi", raising=False)
    return [*two_towns, "--method", "direct", "--json"]


def test_auto_goes_on_with_highs_and_says_so_in_one_line(cli, without_gurobi):
    run = cli("solve", *without_gurobi)
    assert (run.exit_code, result(run)["solver"]) == (0, "highs")
    assert result(run)["objective"] == pytest.approx([15, 25, 35])
    assert len([line for line in run.stderr.splitlines() if "Using HiGHS" in line]) == 1


def test_asking_for_a_gurobi_that_cannot_run_exits_4_with_the_way_out(cli, without_gurobi):
    run = cli("solve", *without_gurobi, "--solver", "gurobi")
    assert (run.exit_code, result(run)["status"]) == (4, "unknown")
    assert "--solver highs" in run.stderr


def test_a_result_on_the_bundled_licence_says_so(cli, two_towns):
    from fuzzyloc.solvers.gurobi import Gurobi

    with Gurobi() as gurobi:
        bundled = not gurobi.takes(10**6, 10**6)
    lines = cli("solve", *two_towns, "--solver", "gurobi", "--out", "a.json").stderr.splitlines()
    assert [line for line in lines if "non-production" in line] == lines[-1:] * bundled
    assert len(lines[-1]) < 80
