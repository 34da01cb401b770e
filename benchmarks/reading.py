"""Time and memory of reading a table, at sizes ten times apart. Prints a Markdown table.

python benchmarks/reading.py [ROWS ...]
"""

import sys
import time
import tracemalloc
from collections.abc import Callable

import numpy as np
import pandas as pd

from fuzzyloc.inputs import Upload, load

SITES = pd.DataFrame({"id": range(20), "lat": np.linspace(44, 50, 20), "lon": 2.0})


def customers(rows: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    demand = rng.uniform(10, 5000, rows).round(2)
    return pd.DataFrame(
        {
            "id": [f"C{row}" for row in range(rows)],
            "lat": rng.uniform(44, 50, rows).round(5),
            "lon": rng.uniform(0, 7, rows).round(5),
            "demand_low": (demand * 0.8).round(2),
            "demand": demand,
            "demand_high": (demand * 1.3).round(2),
        }
    )


def clean(rows: int) -> Callable[[], object]:
    file = Upload("customers.csv", customers(rows).to_csv(index=False).encode())
    return lambda: load(file, SITES)


def from_excel(rows: int) -> Callable[[], object]:
    text = customers(rows).to_csv(index=False, sep=";", decimal=",")
    file = Upload("customers.csv", text.encode("utf-16"))
    return lambda: load(file, SITES)


def one_cell(rows: int) -> Callable[[], object]:
    table = customers(rows)
    table["location"] = table.pop("lat").astype(str) + ", " + table.pop("lon").astype(str)
    file = Upload("customers.csv", table.to_csv(index=False).encode())
    return lambda: load(file, candidates=20)


def long_costs(rows: int) -> Callable[[], object]:
    table = customers(rows // len(SITES))
    pairs = pd.MultiIndex.from_product([table["id"], SITES["id"]], names=["customer", "site"])
    costs = pd.DataFrame({"cost": np.random.default_rng(0).uniform(0, 900, len(pairs))}, pairs)
    file = Upload("costs.csv", costs.round(4).to_csv().encode())
    return lambda: load(table, SITES, file)


FORMS = {
    "clean CSV, 20 sites": clean,
    "UTF-16, semicolons, decimal commas": from_excel,
    "place in one cell, `--candidates 20`": one_cell,
    "long cost table": long_costs,
}


def main(sizes: list[int]) -> None:
    print("| table | rows | seconds | peak MB |\n|---|--:|--:|--:|")
    for name, prepare in FORMS.items():
        prepare(100)()  # for the imports
        for rows in sizes:
            read = prepare(rows)
            start = time.process_time()
            read()
            seconds = time.process_time() - start
            # Tracing is slow, so memory has a run of its own.
            tracemalloc.start()
            read()
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            print(f"| {name} | {rows:,} | {seconds:.2f} | {peak / 1e6:.0f} |", flush=True)


if __name__ == "__main__":
    main([int(rows) for rows in sys.argv[1:]] or [10_000, 100_000])
