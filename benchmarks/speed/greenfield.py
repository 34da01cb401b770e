"""`--anywhere` at size, and against the best known values of the Weber problem p654."""

import os
from pathlib import Path

import pandas as pd

import fuzzyloc
from benchmarks.speed.networks import NETWORKS
from benchmarks.speed.runs import alone
from benchmarks.yardstick import Stopwatch


def placed(customers, reading, options):
    instance, watch = fuzzyloc.load(customers, **reading), Stopwatch()
    plan = fuzzyloc.solve(instance, anywhere=True, solver="highs", **options)
    return plan.values[1], watch.seconds


def at_size(y):
    customers = pd.read_csv(NETWORKS / "us-3000x200" / "customers.csv")
    sized = {"capacity": customers.demand_high.sum() / 16, "setup_cost": 500_000}
    for name, reading, objective in (
        ("`total`", {}, "total"),
        ("`total` with capacities", sized, "total"),
        ("`center`", {}, "center"),
        ("`radius`", {}, "radius"),
    ):
        options = {"objective": objective, "max_sites": 20}
        _, seconds = alone(placed, customers, reading | {"rate": (0.1, 0.11, 0.14)}, options)
        case = f"`--anywhere`, 20 sites for 3,000 customers, {name}"
        yield case, "ends in Y / 2", f"{seconds:.1f} s", seconds <= y / 2


def weber(y):
    folder = Path(os.environ["FUZZYLOC_PUBLIC_DATA"], "weber")
    points = pd.read_csv(folder / "p654.txt", sep=r"\s+", names=["x", "y", "demand"]).dropna()
    excess = max(
        alone(placed, points, {"crs": "plane"}, {"objective": "total", "max_sites": p})[0] / best
        - 1
        for p, best in pd.read_csv(folder / "best_known.csv").itertuples(index=False)
    )
    target = "within 0.1% of the best known"
    yield "`--anywhere` on p654, 2 to 50 sites", target, f"within {excess:.3%}", excess <= 1e-3
