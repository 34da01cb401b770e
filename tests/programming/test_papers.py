"""The papers' worked examples. papers.json holds results recomputed apart from this package."""

import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from fuzzyloc import fuzzy
from fuzzyloc import programming as fp
from fuzzyloc.programming import by_level, symmetric
from fuzzyloc.programming.fuzzy_program import profits
from fuzzyloc.solvers.choice import open_solver

PAPERS = json.loads(Path(__file__).with_name("papers.json").read_text(encoding="utf-8"))
RULES = {
    "minmax_raw": "minmax",
    "lexicographic": "lexicographic",
    "minmax_normalised": "normalised",
}


def cases(*methods):
    return pytest.mark.parametrize(
        ("program", "case"),
        [
            pytest.param(
                fp.Program(**paper["program"] | case.get("changes", {})),
                case,
                id=f"{source}-{name}",
            )
            for source, paper in PAPERS.items()
            for name, case in paper["cases"].items()
            if case["method"] in methods
        ],
    )


def near(expected, case):
    return pytest.approx(np.array(expected), rel=0, abs=case["tolerance"] or 1e-9)


@cases(
    "yager1", "yager2", "yager3", "adamo", "average", "jain", "chang", "possibility", "necessity"
)
def test_each_index_picks_the_recomputed_point(program, case, solver):
    index, options, expected = case["method"], case["options"], case["expected"]
    if index in ("adamo", "average"):
        index, options = f"{index}:{','.join(map(str, options.values()))}", {}
    best = fp.ranked(program, index, solver=solver, **options)
    assert list(best.x) == expected["x"]
    if "objective" in expected:
        assert list(best.objective) == expected["objective"]
    if "index" in expected:
        assert best.score == near(expected["index"], case)


@cases("nondominance_degrees")
@pytest.mark.parametrize("index", ["possibility", "necessity"])
def test_nondominance_degrees_of_all_feasible_points_match(program, case, index):
    degrees = fuzzy.nondominance(
        [row["objective"] for row in case["expected"]], index, program.sense
    )
    assert degrees == near([row[index] for row in case["expected"]], case)


@cases("parametric_costs")
def test_breakpoints_are_exact(program, case, solver):
    pieces = fp.parametric_costs(program, **case["options"], solver=solver)
    keys = "x", "w_from", "w_to", "intercept", "slope", "grade_level"
    assert [[list(p.x), p.w_from, p.w_to, p.intercept, p.slope, p.grade] for p in pieces] == [
        [piece[key] for key in keys] for piece in case["expected"]
    ]


@cases("fuzzy_constraints", "fuzzy_matrix")
def test_grades_of_the_staircase_are_exact(program, case, solver):
    steps = fp.soft_constraints(program, **case["options"], solver=solver)
    assert [(list(step.x), step.value, step.grade) for step in steps] == [
        (step["x"], step["z"], float(Fraction(step["grade_exact"]))) for step in case["expected"]
    ]


@cases("crisp_lp")
def test_nearest_symmetric_triangles_give_the_recomputed_coefficients(program, case):
    crisp, centre, margin = symmetric.reformulated(program, **case["options"])
    rows, expected = crisp.relations == "==", case["expected"]
    assert centre == near(expected["centre"], case)
    assert margin == near(expected["margin"], case)
    assert crisp.matrix.toarray()[rows] == near(expected["A_eq"], case)
    assert crisp.rhs[rows] == near(expected["b_eq"], case)


@cases(*RULES)
def test_each_fully_fuzzy_rule_gives_the_recomputed_point(program, case, solver):
    best = fp.fully_fuzzy(program, RULES[case["method"]], **case["options"], solver=solver)
    centre, margin = case["expected"]["centre"], case["expected"]["margin"]
    spreads = np.array([(mode, mode - low, high - mode) for low, mode, high in best.x])
    assert spreads == near(case["expected"]["x_core_left_right"], case)
    assert list(best.objective) == near([centre - margin, centre, centre + margin], case)
    assert best.regret == pytest.approx(case["expected"].get("regret"), abs=case["tolerance"])


@cases("maximizing_minimizing_sets")
def test_maximizing_sets_give_the_recomputed_table(program, case, solver):
    best, expected = fp.maximizing_sets(program, **case["options"], solver=solver), case["expected"]
    assert best.level == expected["best_alpha"]
    if "levels" not in expected:
        assert list(best.x) == near(expected["best_x"], case)
        assert list(best.objective) == near(expected["objective"], case)
        return
    anchors = -program.sign * np.array(best.anchors)
    assert anchors == near([expected["z_min"], expected["z_max"]], case)
    ends = [by_level.cut_rows(program, level) for level in (0, 1)]
    with open_solver(solver)[0] as engine:
        terms = by_level.terms(engine, ends, profits(program), anchors[0], np.ptp(anchors))
    bounded = [[-value for value in pair] for pair in expected["D_tight_loose"] if None not in pair]
    assert np.array([optima for _, optima in terms]) == near(
        expected["N_tight_loose"] + bounded, case
    )
    for row, level in zip(best.table, expected["levels"], strict=True):
        wanted = [level["alpha"], *level["x"], *level["objective"], level["K"], level["score"]]
        assert [row.level, *row.x, *row.objective, row.satisfaction, row.score] == near(
            wanted, case
        )


@cases("jimenez_expected_interval")
def test_jimenez_gives_the_recomputed_table(program, case, solver):
    table = fp.jimenez(program, **case["options"], solver=solver)
    for row, level in zip(table, case["expected"]["levels"], strict=True):
        wanted = [level["alpha"], *level["x"], *level["objective"]]
        assert [row.level, *row.x, *row.objective] == near(wanted, case)


def test_the_steel_plan_has_the_utility_worked_out_by_hand():
    best = fp.maximizing_sets(fp.Program(**PAPERS["hajiagha-5"]["program"]), [1])
    assert best.table[0].utility == pytest.approx(1.4137, abs=5e-5)
