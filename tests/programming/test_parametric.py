from itertools import pairwise

import numpy as np
import pytest

from fuzzyloc import programming as fp
from tests.programming.small import feasible, small_program


@pytest.mark.parametrize("each", [False, True])
def test_each_piece_is_optimal_at_both_its_ends_and_they_cover_all_widths(
    seed, each, sense, solver
):
    data, box = small_program(seed)
    low, mode, high = data["c"].T
    theta = np.random.default_rng(seed).random(len(mode)) if each else seed % 2
    drift = theta * (high - mode) - (1 - theta) * (mode - low)
    points, pick = feasible(data, box), np.min if sense == "min" else np.max
    pieces = fp.parametric_costs(fp.Program(**data, sense=sense), theta, solver=solver)
    assert (pieces[0].w_from, pieces[-1].w_to) == (0, 1)
    assert all(a.w_to == b.w_from and a.slope != b.slope for a, b in pairwise(pieces))
    for piece in pieces:
        assert piece.w_from < piece.w_to
        assert list(piece.x) in points.tolist()
        for w in (piece.w_from, piece.w_to):
            best = pytest.approx(pick(points @ (mode + w * drift)), abs=1e-9)
            assert (mode + w * drift) @ piece.x == best
            assert piece.intercept + w * piece.slope == best


def test_points_that_are_optimal_at_one_width_only_are_dropped(solver):
    # The lines 10 - 6w, 10 - 4w, 9 - 2w and 8 meet at w = 0 or w = 1/2.
    costs = [(4, 10, 10), (6, 10, 10), (7, 9, 9), 8]
    program = fp.Program(costs, [[1] * 4], "==", [1], "max", "binary")
    pieces = fp.parametric_costs(program, 0, solver=solver)
    assert [(p.x, p.w_to) for p in pieces] == [((0, 1, 0, 0), 0.5), ((0, 0, 0, 1), 1)]


def test_continuous_variables_get_their_breakpoint_too(solver):
    program = fp.Program([(1, 1, 4), 2], [[7, 7]], ">=", [1])
    pieces = fp.parametric_costs(program, 1, solver=solver)
    assert [piece.w_to for piece in pieces] == pytest.approx([1 / 3, 1])
    assert pieces[1].x == pytest.approx((0, 1 / 7))
