"""What placing 10,000 postcodes or towns adds to a cold start, over a table of coordinates."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from fuzzyloc.geography.gazetteer import world

ROWS = 10_000
READ = """
import sys, time
from fuzzyloc.domain.settings import Settings
from fuzzyloc.inputs.preview import read_table
start = time.process_time()
found = read_table(sys.argv[1], "customers", Settings(drop_incomplete=True))
print(time.process_time() - start, len(found.places))
"""


def sample(code: str, part: str, count: int = ROWS) -> pd.DataFrame:
    country = world().countries[code]
    table = getattr(country, part)
    rows = np.random.default_rng(0).choice(len(table), min(count, len(table)), replace=False)
    names = [f"{n:05}" for n in table.columns["number"][rows]] if part == "postcodes" else None
    places = [table.place(row, names[n] if names else "") for n, row in enumerate(rows)]
    states = [country.divisions(place.area)[0] for place in places]
    return pd.DataFrame(places).assign(state=states, demand=1)


def main() -> None:
    towns, codes = sample("US", "towns").rename(columns={"name": "town"}), sample("US", "postcodes")
    everywhere = pd.concat(sample(code, "towns", 55) for code in world().countries)[:ROWS]
    tables = {
        "coordinates": towns[["lat", "lon", "demand"]],
        "ZIP codes": codes[["name", "demand"]].rename(columns={"name": "postcode"}),
        "town and state": towns[["town", "state", "demand"]],
        "town alone": sample("FR", "towns")[["name", "demand"]].rename(columns={"name": "town"}),
        "towns of every country": everywhere.rename(columns={"name": "town"})[["town", "country"]],
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, table in tables.items():
            table.to_csv(path := Path(folder, "customers.csv"), index=False)
            told = subprocess.check_output([sys.executable, "-c", READ, path], text=True).split()
            print(f"{name:24}{float(told[0]):6.2f} s of CPU, {told[1]} of {len(table)} placed")


if __name__ == "__main__":
    main()
