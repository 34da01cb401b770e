"""`--anywhere` against the best known values of the Weber problem p654, and at size.

FUZZYLOC_PUBLIC_DATA names the folder that holds weber/p654.txt and weber/best_known.csv.
"""

import os
import time
from pathlib import Path

import pandas as pd

import fuzzyloc

CUSTOMERS = Path(__file__).parent / "instances" / "us-10000x500" / "customers.csv"


def timed(instance: fuzzyloc.Instance, **options: object) -> tuple[fuzzyloc.Plan, float]:
    start = time.process_time()
    plan = fuzzyloc.solve(instance, anywhere=True, solver="highs", **options)
    return plan, time.process_time() - start


def weber(folder: Path) -> None:
    points = pd.read_csv(folder / "p654.txt", sep=r"\s+", names=["x", "y", "demand"]).dropna()
    instance = fuzzyloc.load(points, crs="plane")
    for sites, best in pd.read_csv(folder / "best_known.csv").itertuples(index=False):
        plan, seconds = timed(instance, objective="total", max_sites=sites)
        print(
            f"p654, p = {sites:2}: {plan.values[1] / best - 1:8.4%} above, {seconds:5.1f} s of CPU"
        )


def at_size() -> None:
    instance = fuzzyloc.load(pd.read_csv(CUSTOMERS)[:3000], rate=(0.9, 1, 1.3))
    for options in (
        {"objective": "total", "max_sites": 20},
        {"objective": "center", "max_sites": 20},
        {"objective": "radius", "max_sites": 20},
        {"objective": "cover", "max_distance": 500},
        {"objective": "max-cover", "max_sites": 20, "max_distance": 200},
    ):
        plan, seconds = timed(instance, **options)
        print(f"3,000 customers, {options}: {plan.values[1]:,.0f}, {seconds:5.1f} s of CPU")


if __name__ == "__main__":
    if public := os.environ.get("FUZZYLOC_PUBLIC_DATA"):
        weber(Path(public, "weber"))
    at_size()
