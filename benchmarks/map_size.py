"""Large maps and their report: python -m benchmarks.map_size.

The yardstick is bare Folium with the same points and lines as plain GeoJSON layers. Both are timed
from the plan to the finished HTML; the bare map is handed its GeoJSON ready made.
"""

import sys
import time
from dataclasses import replace

import folium
import numpy as np
import pandas as pd

import fuzzyloc
from benchmarks.yardstick import INSTANCES
from fuzzyloc.domain.flows import Flows
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.settings import Settings
from fuzzyloc.present import maps
from fuzzyloc.present.exports import files
from fuzzyloc.present.exports import geoframes as tables

CUSTOMERS, OPEN_SITES, RUNS = 5000, 100, 5
MOST_RATIO, MOST_MEGABYTES = 3, 10


def nearest_site_plan():
    """Drawing does not depend on how a plan was found, so none is searched for."""
    folder = INSTANCES / "us-10000x500"
    customers = pd.read_csv(folder / "customers.csv").head(CUSTOMERS)
    instance = fuzzyloc.load(customers, folder / "sites.csv", rate=(0.9, 1, 1.3))
    nearest = instance.distances(1)[:, :OPEN_SITES].argmin(axis=1)
    flows = Flows(np.arange(CUSTOMERS), nearest, instance.customers.demand)
    layout = np.arange(len(instance.sites)) < OPEN_SITES
    return Plan(instance, Settings(), "feasible", layout, flows)


def bare_map(layers):
    drawing = folium.Map(prefer_canvas=True)
    for layer in layers:
        folium.GeoJson(layer).add_to(drawing)
    return drawing.get_root().render()


def timed(build):
    """The least time of several runs, and the size of the result in MB."""
    seconds = []
    for _ in range(RUNS):
        start = time.perf_counter()
        result = build()
        seconds.append(time.perf_counter() - start)
    return min(seconds), len(result) / 1e6


def main():
    plan = nearest_site_plan()
    makers = (tables.site_table, tables.customer_table, tables.flow_table)
    layers = [make(plan)[["geometry"]].to_geo_dict(drop_id=True) for make in makers]
    # A fresh copy of the plan each time, so that its figures are computed again.
    results = {
        "bare Folium, geometry only": timed(lambda: bare_map(layers)),
        "our map, with tooltips and base map": timed(lambda: maps.html(maps.draw(replace(plan)))),
        "the report": timed(lambda: files.to_bytes(replace(plan), ".html")),
    }
    bare, ours, report = results.values()
    print(f"| {CUSTOMERS:,} customers | seconds | times bare Folium | MB |")
    print("|---|---|---|---|")
    for name, (seconds, megabytes) in results.items():
        print(f"| {name} | {seconds:.2f} | {seconds / bare[0]:.1f} | {megabytes:.1f} |")
    return ours[0] > MOST_RATIO * bare[0] or report[1] >= MOST_MEGABYTES


if __name__ == "__main__":
    sys.exit(main())
