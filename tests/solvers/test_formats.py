"""Other solvers read our LP and MPS files as we mean them."""

import numpy as np
import pytest

import fuzzyloc
from fuzzyloc.solvers.formats import program_text
from fuzzyloc.solvers.program import Builder, Linear
from tests.support import network
from tests.support.other_solvers import READERS

every_reader = pytest.mark.parametrize("reader", READERS)
both_formats = pytest.mark.parametrize("suffix", [".lp", ".mps"])


@every_reader
@both_formats
@pytest.mark.parametrize("maximise", [False, True])
def test_every_kind_of_bound_row_and_constant_is_read(reader, suffix, maximise, tmp_path):
    builder = Builder()
    whole = builder.variables("whole", 1, integer=True)
    free = builder.variables("free", 1, -np.inf)
    below = builder.variables("below", 1, -np.inf, -2)
    fixed = builder.variables("fixed", 1, 3, 3, integer=True)
    builder.variables("idle", 1, 1, 5, integer=True)
    builder.rows("most", 2 * whole, "<=", 15)
    builder.rows("tie", free + whole, "==", 0.5)
    builder.rows("empty", Linear.zeros(1), ">=", -1)
    builder.rows("endless", whole, "<=", np.inf)
    program = builder.build()
    objective = (free - below + 1e-5 * fixed).vector(5)
    names = ([f"{name}(a,b#1)" for name in blocks] for blocks in (program.columns, program.rows))
    path = tmp_path / f"model{suffix}"
    path.write_text(program_text(program, objective, *names, suffix, maximise=maximise, constant=9))
    least = (0.5 - 7) + 2 + 3e-5 + 9
    assert reader(path) == pytest.approx(-least if maximise and suffix == ".lp" else least)


QUESTIONS = [
    {"objective": "center"},
    {"objective": "total", "single_source": True},
    {"objective": "radius", "max_sites": 3},
    {"objective": "cover", "max_distance": 25},
    {"objective": "max-cover", "max_distance": 15, "max_sites": 2},
]


WITH_RULES = [
    {"objective": "total"},
    {"objective": "total", "shortage_cost": 6, "single_source": True, "setup_weight": 2},
    {"objective": "total", "service": "90@5", "min_spacing": 60, "rank": "cautious"},
    {"objective": "center", "shortage_cost": 4, "min_sites": 3, "demand_change": 50},
    {"objective": "radius", "max_sites": 1, "budget": 40},
    {"objective": "cover", "max_distance": 60, "backup": 1},
    {"objective": "cover", "max_distance": 60, "setup_weight": 0},
    {"objective": "max-cover", "max_distance": 5, "max_sites": 1},
    {"objective": "max-cover", "budget": 15},
]


@pytest.fixture(scope="module", params=[*QUESTIONS, *WITH_RULES], ids=str)
def plan(request):
    instance = fuzzyloc.example("example-1") if request.param in QUESTIONS else network.instance()
    return fuzzyloc.solve(instance, solver="highs", **request.param)


@every_reader
@both_formats
def test_an_export_has_the_optimum_of_the_first_stage(plan, reader, suffix, tmp_path):
    fuzzyloc.write(plan, path := tmp_path / f"model{suffix}")
    sign = -1 if plan.settings.objective == "max-cover" and suffix == ".mps" else 1
    assert reader(path) == pytest.approx(sign * plan.stages[0].value, rel=1e-6)
