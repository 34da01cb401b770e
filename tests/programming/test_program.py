import re

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from fuzzyloc import programming as fp
from fuzzyloc.fuzzy import Triangular

GOOD = {"c": [(1, 2, 3), 4], "A": [[1, 1]], "relations": [">="], "b": [2]}
METHODS = {
    "yager1": lambda p, **o: fp.ranked(p, "yager1", **o),
    "jain": lambda p, **o: fp.ranked(p, "jain", **o),
    "chang": lambda p, **o: fp.ranked(p, "chang", **o),
    "parametric": lambda p, **o: fp.parametric_costs(p, 1, **o),
    "soft": lambda p, **o: fp.soft_constraints(p, [1], **o),
    "fully_fuzzy": lambda p, **o: fp.fully_fuzzy(p, "normalised", **o),
    "maximizing_sets": lambda p, **o: fp.maximizing_sets(p, [0, 1], **o),
    "jimenez": lambda p, **o: fp.jimenez(p, [0, 1], **o),
}


def program(**changes):
    return fp.Program(**GOOD | changes)


@pytest.mark.parametrize(
    "changes",
    [
        {"c": [Triangular(1, 2, 3), np.float32(4)]},
        {"c": np.array([[1, 2, 3], [4, 4, 4]])},
        {"c": pd.DataFrame({"low": [1, 4], "mode": [2, 4], "high": [3, 4]})},
        {"A": sparse.csr_array([[1, 1]])},
        {"A": pd.DataFrame({"a": [1], "b": [1]}), "b": pd.Series([2], index=["row"])},
        {"A": [[(1, 1, 1), 1]], "relations": ">="},
        {"bounds": [(0, None), (None, np.inf)]},
        {"variables": ["integer", "binary"], "bounds": (0, 2.5)},
        {"A": [], "relations": [], "b": [], "bounds": [(2, 2), None]},
    ],
)
def test_data_may_come_in_any_usual_form(changes, solver):
    best = fp.ranked(program(**changes), "yager1", solver=solver)
    assert (best.x, best.objective) == ((2, 0), Triangular(2, 4, 6))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"c": [(3, 2, 1), 4]}, "c[0] is (3, 2, 1), which is out of order"),
        ({"c": [(1, 2), 4]}, "c[0] is (1, 2). Give one number"),
        ({"c": []}, "The objective is empty"),
        ({"A": [[1, "many"]]}, "A[0][1] is 'many'"),
        ({"A": [[1, 1, 1]]}, "A[0] has length 3, not 2"),
        ({"A": [1, 1]}, "A[0] is 1. Give a list"),
        ({"b": [np.nan]}, "b[0] is (nan). Give finite"),
        ({"b": [1, 2]}, "b has length 2, not 1"),
        ({"relations": ["<"]}, "relations holds '<'"),
        ({"variables": "bool"}, "variables holds 'bool'"),
        ({"sense": "maximise"}, "The sense is 'maximise'"),
        ({"bounds": (-1, 1)}, "Variables are non-negative"),
        ({"bounds": [(0, 1)]}, "bounds has length 1, not 2"),
        ({"bounds": (0.2, 0.8), "variables": "integer"}, "leaves that integer variable no value"),
    ],
)
def test_bad_data_are_refused_by_place_and_value(changes, message):
    with pytest.raises(fp.InputError, match=re.escape(message)):
        program(**changes)


ROWS = [GOOD["c"]], GOOD["A"], ">=", [2]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fp.ranked(program(b=[(1, 2, 3)]), "yager1"), "b[0] is fuzzy"),
        (lambda: fp.ranked(program(c=[1, (1, 2, 3, 4)]), "yager1"), "c[1] is a trapezoid"),
        (lambda: fp.ranked(program(c=[1, (-1, 2, 3)]), "chang"), "c[1] can be negative"),
        (lambda: fp.ranked(program(), "best"), "yager2, jain, chang"),
        (lambda: fp.ranked(program(), "yager2", scale=1), "scale is for maximising"),
        (lambda: fp.ranked(program(), "chang", anchor=1), "anchor is for"),
        (lambda: fp.ranked(program(), "jain", anchor=1), "no point does better than 2"),
        (lambda: fp.ranked(program(), "yager1", solver="cplex"), "no solver 'cplex'"),
        (lambda: fp.parametric_costs(program(), 2), "from 0 to 1"),
        (lambda: fp.soft_constraints(program(), [1], "chang"), "nonlinear"),
        (lambda: fp.soft_constraints(program(), [-1]), "tolerances[0] can be negative"),
        (lambda: fp.fully_fuzzy(program(), "minmax"), "relations[0] is not '=='"),
        (lambda: fp.fully_fuzzy(program(variables="binary"), "minmax"), "not continuous"),
        (lambda: fp.fully_fuzzy(program(relations="==", b=[-1]), "minmax"), "b[0] can be negative"),
        (lambda: fp.fully_fuzzy(program(), "best"), "The rule is 'best'"),
        (lambda: fp.maximizing_sets(program(), []), "levels is []"),
        (lambda: fp.maximizing_sets(program(), [1], delta=0), "delta is 0"),
        (lambda: fp.efficient_set(*ROWS), "variables[0] is continuous"),
        (lambda: fp.minimax(*ROWS, order="low,low,high"), "once each"),
        (lambda: fp.minimax([], [], [], []), "The objective is empty"),
        (lambda: fp.weighted_sum(*ROWS, weights=(1, -1, 1)), "not negative"),
    ],
)
def test_a_method_outside_its_assumptions_says_which(call, message):
    with pytest.raises(fp.InputError, match=re.escape(message)):
        call()


@pytest.mark.parametrize("method", METHODS)
def test_every_method_reports_infeasible_and_unbounded_programs(method, solver):
    kind = "continuous" if method == "fully_fuzzy" else "integer"
    with pytest.raises(fp.InfeasibleError, match="infeasible"):
        METHODS[method](
            program(relations="==", b=[9], bounds=(0, 1), variables=kind), solver=solver
        )
    with pytest.raises(fp.UnboundedError, match="unbounded"):
        METHODS[method](
            program(A=[[0, 1]], relations="==", sense="max", variables=kind), solver=solver
        )


@pytest.mark.parametrize("method", [fp.minimax, fp.chebyshev, fp.efficient_set])
def test_minimax_programs_report_them_too(method, solver):
    with pytest.raises(fp.InfeasibleError):
        method([[1]], [[2]], "==", [3], variables="integer", solver=solver)
    with pytest.raises(fp.UnboundedError):
        method([[(-1, 0, 0)]], [[2]], ">=", [3], variables="integer", solver=solver)
