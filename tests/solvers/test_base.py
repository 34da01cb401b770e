"""Both solvers keep the same contract."""

import os
import signal
import threading

import numpy as np
import pytest
from scipy import sparse

from fuzzyloc.solvers.base import Effort
from fuzzyloc.solvers.choice import open_solver
from fuzzyloc.solvers.clock import Clock
from fuzzyloc.solvers.program import Builder
from tests.solvers.programs import hard_program, program_of

ROWS = [[1, 0], [0, 2], [3, 2]], "<=", [4, 12, 18]
PROFIT = np.array([-3.0, -5.0])


def test_a_textbook_lp_gives_its_optimum_and_prices_in_silence(engine, capfd):
    found = engine.solve(program_of(*ROWS), PROFIT)
    assert (found.status, found.value, found.bound) == ("optimal", -36, -36)
    assert found.x == pytest.approx([2, 6])
    assert found.duals == pytest.approx([0, -1.5, -1])
    assert capfd.readouterr() == ("", "")


def test_integers_are_whole_and_a_partial_start_does_no_harm(engine):
    program = program_of([[6, 4], [1, 2]], "<=", [24, 6], integer=True)
    objective = np.array([-5.0, -4.0])
    assert engine.solve(
        program, objective, Effort(start=np.array([1, np.nan]))
    ).value == pytest.approx(-20)
    assert engine.solve(program.relaxed(), objective).value == pytest.approx(-21)


@pytest.mark.parametrize("start", [None, np.zeros(2)])
def test_a_cutoff_is_the_bound_when_no_point_reaches_it(engine, start):
    program = program_of([[6, 4], [1, 2]], "<=", [24, 6], integer=True)
    objective = np.array([-5.0, -4.0])
    assert engine.solve(program, objective, Effort(cutoff=-19.5, start=start)).value == -20
    found = engine.solve(program, objective, Effort(cutoff=-20.5, start=start))
    assert (found.status, found.x, found.bound) == ("infeasible", None, -20.5)


def test_a_program_may_have_no_rows(engine):
    builder = Builder()
    builder.variables("x", 2, 1, 3)
    assert engine.solve(builder.build(), np.array([1.0, -1.0])).x.tolist() == [1, 3]


@pytest.mark.parametrize("integer", [False, True])
def test_infeasible_is_told_from_unbounded(engine, integer):
    assert (
        engine.solve(program_of([[1, 0]], "<=", 1, integer=integer), PROFIT).status == "unbounded"
    )
    found = engine.solve(program_of([[1, 0]], "<=", -1, integer=integer), PROFIT)
    assert (found.status, found.x, found.bound) == ("infeasible", None, np.inf)


def test_a_loaded_model_follows_its_changes(engine):
    model = engine.load(program_of(*ROWS))
    model.solve(PROFIT)
    model.set_rhs(np.array([1]), 6)
    assert model.solve(PROFIT).value == pytest.approx(-27)
    model.set_bounds(np.array([0]), 0, 1)
    assert model.solve(PROFIT).value == pytest.approx(-18)
    model.add_columns(sparse.csc_array([[0.0], [0.0], [1.0]]), np.zeros(1), np.full(1, np.inf))
    assert model.solve(np.append(PROFIT, -0.5), Effort(primal=True)).value == pytest.approx(-22.5)


def test_an_expired_clock_starts_no_search(engine):
    assert engine.solve(program_of(*ROWS), PROFIT, Effort(Clock(0))).status == "unknown"


def test_a_time_limit_gives_a_point_that_is_not_called_optimal(engine):
    found = engine.solve(*hard_program(), Effort(Clock(0.3)))
    assert found.status in ("feasible", "unknown")
    assert found.bound < found.value


def test_a_stop_signal_keeps_the_best_point_so_far(engine):
    stop = threading.Event()
    effort = Effort(Clock(60, stop), watch=lambda best, _: best < np.inf and stop.set())
    assert engine.solve(*hard_program(), effort).status == "feasible"
    assert stop.is_set()


def test_an_error_from_the_watcher_ends_the_search_and_reaches_the_caller(engine):
    calls = []

    def watch(*_):
        calls.append(1)
        raise LookupError("from the caller's own code")

    clock = Clock(120)
    with pytest.raises(LookupError, match="caller's own"):
        engine.solve(*hard_program(), Effort(clock, watch=watch))
    assert len(calls) == 1
    assert not clock.expired


@pytest.mark.parametrize("watch", [None, lambda *_: None])
def test_ctrl_c_ends_the_search_and_reaches_the_caller(engine, watch):
    program, objective = hard_program()
    model, clock = engine.load(program), Clock(120)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
            model.solve(objective, Effort(clock, watch=watch))
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert not clock.expired


@pytest.mark.parametrize(
    "line", ["SolutionLimit 1", "WorkLimit 0.001", "SoftMemLimit 0.0000001", "BestObjStop 1e9"]
)
def test_a_limit_in_gurobi_env_cuts_the_search_short_and_is_named(line, tmp_path, monkeypatch):
    (tmp_path / "gurobi.env").write_text(f"{line}\n")
    monkeypatch.chdir(tmp_path)
    program, objective = hard_program()
    with open_solver("gurobi")[0] as gurobi:
        found = gurobi.solve(program, objective, Effort(Clock(60)))
        in_order = gurobi.solve_in_order(program, [objective, -objective], Effort(Clock(60)))
        assert line.split()[0] in gurobi.notes[0]
    for each in (found, in_order[0]):
        assert each.status in ("feasible", "unknown")
        assert each.bound < each.value


def test_a_node_limit_ends_the_search_at_the_same_point_each_time(engine):
    first, second = (engine.solve(*hard_program(), Effort(Clock(60), nodes=20)) for _ in range(2))
    assert first.status == "feasible"
    assert first.bound < first.value == second.value
