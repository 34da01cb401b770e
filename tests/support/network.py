"""A network on a line with every kind of cost, small enough to solve by hand.

A (x=0) needs 10 and B (x=110) needs 2, and a site stands at each. West must be built big, for 25.
East stays, for 5, and Middle closes, for 7. Handling is 1 a unit. The plant at x=10 charges 2 a
unit and 0.1 for distance: 10 x 3 + 2 x 12 = 54. In all, 103.
"""

import io
from functools import cache
from pathlib import Path

import pandas as pd

import fuzzyloc

TABLES = {
    "customers": "id,x,y,demand\nA,0,0,10\nB,110,0,2\n",
    "sites": "id,name,x,y,size,capacity,setup_cost,min_load,handling_cost,closing_cost,status\n"
    "W,West,0,0,small,4,10,0,1,0,candidate\n"
    "W,West,0,0,big,20,25,5,1,0,candidate\n"
    "M,Middle,55,0,,30,20,0,1,7,existing\n"
    "E,East,110,0,,30,5,0,1,3,existing\n",
    "sources": "id,name,x,y,capacity,unit_cost\nP,Plant,10,0,20,2\n",
}
ARGUMENTS = (
    *("customers.csv", "sites.csv", "--sources", "sources.csv", "--crs", "plane"),
    *("--inbound-rate", "0.1", "--objective", "total"),
)


def write_tables():
    for kind, text in TABLES.items():
        Path(f"{kind}.csv").write_text(text)


@cache
def instance():
    frames = {kind: pd.read_csv(io.StringIO(text)) for kind, text in TABLES.items()}
    return fuzzyloc.load(**frames, crs="plane", inbound_rate=0.1)


@cache
def plan():
    return fuzzyloc.solve(instance(), objective="total", solver="highs")
