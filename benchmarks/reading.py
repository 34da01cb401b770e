"""Time and memory of reading a table, at sizes ten times apart. Prints Markdown.

python -m benchmarks.reading [ROWS ...]
python -m benchmarks.reading orders [LINES]    order lines, against pandas.read_csv
"""

import multiprocessing
import resource
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.placing import sample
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


def write_orders(form: str, lines: int, path: Path) -> None:
    """Three years of orders from 5,000 customers."""
    rng = np.random.default_rng(0)
    codes, towns = (sample("US", part, 5000) for part in ("postcodes", "towns"))
    who = rng.integers(5000, size=lines)
    moments = np.datetime64("2022-01-01") + np.sort(rng.integers(1096 * 86400, size=lines)).astype(
        "m8[s]"
    )
    table = pd.DataFrame(
        {
            "Order ID": np.arange(lines) + 10**6,
            "Order Date": moments.astype("M8[D]"),
            "Customer ID": np.array([f"C{n}" for n in range(5000)], object)[who],
            "Product": np.array([f"SKU-{n}" for n in range(800)], object)[
                rng.integers(800, size=lines)
            ],
            "Quantity": rng.integers(1, 40, lines),
        }
    )
    if form == "coordinates":
        table["lat"], table["lon"] = (
            towns[axis].to_numpy()[who].round(5) for axis in ("lat", "lon")
        )
    elif form == "postcodes":
        table["ZIP"] = codes["name"].to_numpy()[who]
    else:
        table["City"], table["State"] = (towns[part].to_numpy()[who] for part in ("name", "state"))
    if form == "towns, times, 20 columns":
        table["Order Date"] = moments
        table["Customer Name"] = "Café " + table["Customer ID"]
        table["Sales"] = rng.uniform(1, 900, lines).round(2)
        for n in range(11):
            table[f"Remark {n}"] = np.array(["Standard Class", "Office, Home"], object)[who % 2]
    table.to_csv(path, index=False)


def measured(reader: str, path: Path) -> tuple[float, float]:
    """CPU seconds, and the most memory that the process ever held, in MB."""
    start = time.process_time()
    if reader == "pandas":
        pd.read_csv(path)
    else:
        load(path, candidates=50, drop_incomplete=True)
    return time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3


def alone(work: Callable[..., Any], *arguments: Any) -> Any:
    """In a new process, so that nothing is cached and its memory is its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def orders(lines: int) -> None:
    print("| order lines with | MB | `read_csv` s | `load` s | ratio | peak MB |")
    print("|---|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "orders.csv")
        for form in ("coordinates", "postcodes", "towns", "towns, times, 20 columns"):
            alone(write_orders, form, lines, path)
            (base, _), (own, peak) = (alone(measured, by, path) for by in ("pandas", "fuzzyloc"))
            print(
                f"| {form} | {path.stat().st_size / 1e6:.0f} | {base:.2f} | {own:.2f} "
                f"| {own / base:.1f} | {peak:,.0f} |",
                flush=True,
            )


if __name__ == "__main__" and sys.argv[1:2] == ["orders"]:
    orders(int(sys.argv[2]) if sys.argv[2:] else 1_000_000)
elif __name__ == "__main__":
    main([int(rows) for rows in sys.argv[1:]] or [10_000, 100_000])
