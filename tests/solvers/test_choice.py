import sys

import numpy as np
import pytest

from fuzzyloc.errors import InputError, SolverError
from fuzzyloc.messages import Level, Option
from fuzzyloc.solvers.choice import open_solver
from tests.solvers.programs import program_of


def test_an_unknown_solver_is_refused():
    with pytest.raises(InputError, match="auto, gurobi or highs"):
        open_solver("cplex")


def test_without_gurobi_auto_takes_highs_and_says_why(monkeypatch):
    monkeypatch.setitem(sys.modules, "fuzzyloc.solvers.gurobi", None)
    solver, why = open_solver("auto")
    assert solver.name == "highs"
    assert "not installed" in why
    with pytest.raises(SolverError, match="--solver highs"):
        open_solver("gurobi")


def test_a_model_beyond_the_licence_goes_to_highs_or_is_explained():
    with open_solver("gurobi")[0] as gurobi:
        if gurobi.takes(2001, 1):
            pytest.skip("this Gurobi licence has no size limit")
        with pytest.raises(SolverError, match="2,000 variables"):
            gurobi.solve(program_of([[1] * 2001], "<=", 1), np.ones(2001))
    assert open_solver("auto", 2001, 1)[0].name == "highs"


def test_the_note_on_passing_over_gurobi_leaves_out_the_advice(monkeypatch):
    monkeypatch.setitem(sys.modules, "fuzzyloc.solvers.gurobi", None)
    _, why = open_solver("auto")
    assert why == "Using HiGHS. Gurobi cannot run: gurobipy is not installed."
    assert (why.level, why.options) == (Level.SOLVER, ())
    with pytest.raises(SolverError) as caught:
        open_solver("gurobi")
    assert caught.value.problems[0].options == (Option("solver", "highs"),)


def test_the_bundled_licence_has_a_note_with_a_summary():
    with open_solver("gurobi")[0] as gurobi:
        if gurobi.takes(2001, 1):
            pytest.skip("this Gurobi licence has no size limit")
        (note,) = gurobi.notes
    assert note.level is Level.LICENCE
    assert note == f"{note.values['summary']} The HiGHS solver needs no licence."


def test_gurobi_out_of_memory_is_told_with_the_way_out(monkeypatch):
    gurobipy = pytest.importorskip("gurobipy")

    def exhausted(**_):
        raise gurobipy.GurobiError(gurobipy.GRB.Error.OUT_OF_MEMORY, "Out of memory")

    monkeypatch.setattr(gurobipy, "Env", exhausted)
    with pytest.raises(MemoryError, match=r"has reached the MemLimit .* Use --solver highs"):
        open_solver("gurobi")
