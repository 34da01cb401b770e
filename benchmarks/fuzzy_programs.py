"""Time the fuzzy programming methods on a random knapsack, and print a Markdown table."""

import argparse
import time
from functools import partial

import numpy as np

from fuzzyloc import programming as fp

INDICES = (
    "yager1",
    "yager3",
    "adamo:0.5",
    "average:0.3,1",
    "possibility",
    "necessity",
    "yager2",
    "jain",
    "chang",
)


def seconds(items, sense, solver):
    """Profits are packed under a weight limit; costs must reach it."""
    rng = np.random.default_rng(0)
    weights = rng.integers(10, 100, items)
    modes = weights + rng.integers(0, 60, items)
    c = np.column_stack(
        [modes - rng.integers(0, 10, items), modes, modes + rng.integers(0, 40, items)]
    )
    relation, limit = "<=" if sense == "max" else ">=", weights.sum() // 2
    program = fp.Program(c, [weights], relation, [limit], sense, "binary")
    methods = {f"ranked, {index}": partial(fp.ranked, program, index) for index in INDICES}
    methods["parametric_costs"] = partial(fp.parametric_costs, program, 1)
    methods["soft_constraints, tolerance 20"] = partial(fp.soft_constraints, program, [20])
    times = {}
    for name, method in methods.items():
        start = time.perf_counter()
        method(solver=solver)
        times[name] = time.perf_counter() - start
    return times


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--items", type=int, default=200)
    parser.add_argument("--solver", default="highs")
    options = parser.parse_args()
    most, least = (seconds(options.items, sense, options.solver) for sense in ("max", "min"))
    print(f"| method, {options.items} items | maximise (s) | minimise (s) |\n|---|---:|---:|")
    for name in most:
        print(f"| {name} | {most[name]:.2f} | {least[name]:.2f} |")


if __name__ == "__main__":
    main()
