"""The yardstick Y: the plain Section 5 MILP, with no added rows, for three stages on es-50x25."""

import math
import time
from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np

import fuzzyloc
from fuzzyloc.fuzzy.triangular import HIGH, LOW, MODE
from fuzzyloc.solvers.base import Effort
from fuzzyloc.solvers.highs import Highs
from fuzzyloc.solvers.multiobjective import lexicographic
from fuzzyloc.solvers.program import Builder

INSTANCES = Path(__file__).parent / "instances"


class Stopwatch:
    """Elapsed time or, if less, the processor time of all threads, so other work does not count.

    It is also a stop signal, set once the limit has passed.
    """

    def __init__(self, limit=math.inf):
        self.limit, self._wall, self._processor = limit, time.perf_counter(), time.process_time()

    @property
    def seconds(self):
        return min(time.perf_counter() - self._wall, time.process_time() - self._processor)

    def is_set(self):
        return self.seconds >= self.limit


def instance(name):
    folder = INSTANCES / name
    return fuzzyloc.load(folder / "customers.csv", folder / "sites.csv", rate=(0.9, 1, 1.3))


def plain_milp(case):
    """Theta in the order mode, high, low, from the paper's rows with its misprint corrected."""
    n, m = len(case.customers), len(case.sites)
    i, j = np.divmod(np.arange(n * m), m)
    d, u, f = case.customers.demand, case.sites.capacity, case.sites.setup_cost
    c = case.link_costs(i, j)
    model = Builder()
    y = model.variables("y", m, 0, 1, integer=True)
    x = [model.variables(f"x{k}", n * m) for k in range(3)]
    theta = [model.variables(f"theta{k}", 1) for k in range(3)]
    for k in range(3):
        rest = ((y * f[k]).sum() - theta[k]).repeat(n)
        model.rows(f"cost{k}", (x[k] * c[k]).sum_by(i, n) + rest, "<=")
        model.rows(f"demand{k}", x[k].sum_by(i, n), "==", d[k])
        model.rows(f"capacity{k}", x[k].sum_by(j, m) - y * u[k], "<=")
    for k, (lower, higher) in enumerate(pairwise(x)):
        model.rows(f"order{k}", lower - higher, "<=")
    program = model.build()
    objectives = [theta[k].vector(program.size) for k in (MODE, HIGH, LOW)]
    found = lexicographic(Highs(), program, objectives, Effort(gap=1e-6))
    assert found.status == "optimal"
    return [float(corner.value(found.x)[0]) for corner in theta]


@cache
def yardstick():
    """Seconds."""
    case, watch = instance("es-50x25"), Stopwatch()
    plain_milp(case)
    return watch.seconds


if __name__ == "__main__":
    print(f"Y = {yardstick():.1f} s")
