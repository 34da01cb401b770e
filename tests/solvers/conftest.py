import pytest

from fuzzyloc.solvers.choice import open_solver


@pytest.fixture
def engine(solver):
    with open_solver(solver)[0] as opened:
        yield opened
