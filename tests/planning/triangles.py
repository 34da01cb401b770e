"""A study for new sites anywhere whose best plans are known from geometry."""

from pathlib import Path

import numpy as np

from fuzzyloc import load, solve
from fuzzyloc.rules.verification import faults

# Two triangles with a base of 40 and a height of 35, 100 apart, and a demand of 10 at each corner.
TRIANGLES = Path(__file__).parents[1] / "cases" / "sites-anywhere" / "customers.csv"
FERMAT, CIRCLE = 35 + 20 * 3**0.5, (20**2 + 35**2) / 70


def triangles(sites=None, **options):
    return load(TRIANGLES, sites, crs="plane", **options)


def placed(instance, **options):
    plan = solve(instance, anywhere=True, solver="highs", **options)
    assert (plan.status, faults(plan)) == ("feasible", [])
    return plan


def places(plan):
    return np.array(sorted(plan.to_dict()["places"].values()))
