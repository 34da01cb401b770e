import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fuzzyloc.solvers.base import Effort
from fuzzyloc.solvers.clock import Clock
from fuzzyloc.solvers.multiobjective import (
    UndominatedBoxes,
    chebyshev,
    efficient_set,
    epsilon_constraint,
    lexicographic,
    weighted_sum,
)
from tests.solvers.programs import hard_program, one_of, program_of

# (6, 6) is efficient but above the line through its neighbours. The first three are dominated.
PROGRAM, OBJECTIVES = one_of((0, 12), (6, 7), (11, 0), (0, 10), (6, 6), (10, 0))


def outcome(found):
    assert found.status == "optimal"
    return tuple((OBJECTIVES @ found.x).round(6))


@pytest.mark.parametrize("gap", [0, 1e-4])
@pytest.mark.parametrize("seed", range(3))
def test_lexicographic_order_is_that_of_tuples(engine, seed, gap):
    outcomes = np.random.default_rng(seed).integers(-2, 2, (30, 3)).tolist()
    program, objectives = one_of(*outcomes)
    found = lexicographic(engine, program, list(objectives), Effort(gap=gap))
    assert found.status == "optimal"
    assert objectives @ found.x == pytest.approx(min(outcomes), abs=1e-6)
    assert found.bounds == pytest.approx(min(outcomes), abs=1e-3)


def test_a_later_stage_cannot_spend_an_earlier_one(engine):
    program, objectives = one_of((100_005, 0), (100_000, 9))
    assert lexicographic(engine, program, list(objectives)).x == pytest.approx([0, 1])


@pytest.mark.parametrize("integer", [False, True])
def test_an_infeasible_or_unbounded_stage_gives_no_point(engine, integer):
    stages = [np.array([1.0, 0]), np.array([0, -1.0])]
    for rhs, status in [(-1, "infeasible"), (1, "unbounded")]:
        found = lexicographic(engine, program_of([[1, 0]], "<=", rhs, integer=integer), stages)
        assert (found.status, found.x) == (status, None)


def test_a_stage_that_is_cut_short_is_not_called_optimal(engine):
    program, objective = hard_program()
    found = lexicographic(engine, program, [0 * objective, objective], Effort(Clock(0.3)))
    assert found.status in ("feasible", "unknown")


def test_a_zero_weight_lets_no_dominated_point_through(engine):
    assert outcome(weighted_sum(engine, PROGRAM, OBJECTIVES, np.array([1, 0]))) == (0, 10)


def test_a_ceiling_reaches_an_unsupported_point(engine):
    found = epsilon_constraint(engine, PROGRAM, OBJECTIVES, np.array([np.inf, 8]))
    assert outcome(found) == (6, 6)


def test_chebyshev_reaches_an_unsupported_point(engine):
    found = chebyshev(engine, PROGRAM, OBJECTIVES, np.array([1.2, 1]), np.zeros(2))
    assert outcome(found) == (6, 6)


def test_the_efficient_set_is_complete(engine):
    found = efficient_set(engine, PROGRAM, OBJECTIVES, np.ones(2))
    assert found.status == "optimal"
    assert sorted(tuple((OBJECTIVES @ x).round(6)) for x in found.points) == [
        (0, 10),
        (6, 6),
        (10, 0),
    ]


def test_an_efficient_set_without_time_is_not_called_complete(engine):
    assert (
        efficient_set(engine, PROGRAM, OBJECTIVES, np.ones(2), Effort(Clock(0))).status == "unknown"
    )


points = st.tuples(*[st.integers(0, 7)] * 3)


@given(st.lists(points, max_size=12), points)
def test_a_point_is_in_the_region_unless_a_found_one_is_as_good(found, point):
    region = UndominatedBoxes(3, 0.5)
    for known in found:
        region.add_point(known)
    assert (point in region) == (not any(np.less_equal(known, point).all() for known in found))


@given(st.sets(points, max_size=40), st.booleans())
def test_searching_the_boxes_finds_each_undominated_point_once(cloud, shortcut):
    region, found = UndominatedBoxes(3, 0.5), []
    while (ceiling := region.next_box()) is not None:
        if inside := [point for point in cloud if (point <= ceiling).all()]:
            found.append(min(inside))
            region.add_point(found[-1], least=(ceiling, 0) if shortcut else None)
        else:
            region.mark_empty(ceiling)
    undominated = [p for p in cloud if not any(np.less_equal(q, p).all() for q in cloud - {p})]
    assert sorted(found) == sorted(undominated)


def test_a_relative_margin_asks_for_a_real_gain_in_either_sign():
    region = UndominatedBoxes(2, 1e-9, relative=0.01)
    region.add_point([100, -100])
    assert len(region) == 2
    assert [99.5, -100.5] not in region
    assert [98.9, 0] in region
    assert [500, -101.1] in region
