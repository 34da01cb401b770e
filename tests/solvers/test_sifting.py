import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from fuzzyloc.solvers.base import Effort
from fuzzyloc.solvers.sifting import SiftedLP
from tests.solvers.programs import program_of


def test_sifting_reaches_the_optimum_of_the_whole_lp(engine):
    costs = np.random.default_rng(0).random((8, 8))
    margins = np.vstack([np.kron(np.eye(8), np.ones(8)), np.kron(np.ones(8), np.eye(8))])
    sifted = SiftedLP(engine, program_of(margins, "==", 1), np.eye(8, dtype=bool).ravel())
    found = sifted.solve(costs.ravel(), Effort())
    assert found.value == pytest.approx(costs[linear_sum_assignment(costs)].sum())
    assert margins @ found.x == pytest.approx(np.ones(16))
