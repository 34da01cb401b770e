import numpy as np
import pytest

from fuzzyloc import programming as fp

RULES = ["minmax", "lexicographic", "normalised"]


@pytest.mark.parametrize("rule", RULES)
def test_crisp_data_give_the_plain_optimum_within_the_bounds(rule, sense, solver):
    program = fp.Program([2, 3], [[1, 1]], "==", [4], sense, bounds=(0, 3))
    best = fp.fully_fuzzy(program, rule, solver=solver)
    assert list(best.objective) == pytest.approx([9 if sense == "min" else 11] * 3)


def test_each_rule_picks_its_own_blend_of_a_wide_and_a_narrow_profit(solver):
    # With x = (t, 1 - t) the centre is 4 + 6t and the margin 1 + 4t.
    program = fp.Program([(5, 10, 15), (3, 4, 5)], [[1, 1]], "==", [1], "max")
    shares = [fp.fully_fuzzy(program, rule, solver=solver).x[0].mode for rule in RULES]
    assert shares == pytest.approx([0, 1, 0.5], abs=1e-6)


def test_the_compromise_lies_between_the_two_ends(seed, sense, solver):
    rng = np.random.default_rng(seed)
    c, A = np.sort(rng.uniform(5, 20, (6, 3))), np.sort(rng.uniform(8, 12, (2, 6, 3)))
    program = fp.Program(c, A, "==", A.sum(axis=1) * [0.8, 1, 1.2], sense)
    end, blend = (fp.fully_fuzzy(program, rule, solver=solver) for rule in RULES[1:])
    assert program.sign * (blend.centre - end.centre) >= -1e-6
    assert blend.margin <= end.margin + 1e-6


def test_a_right_side_that_is_too_narrow_is_explained(solver):
    with pytest.raises(fp.InfeasibleError, match="narrower"):
        fp.fully_fuzzy(fp.Program([1], [[(1, 2, 3)]], "==", [4]), "lexicographic", solver=solver)
