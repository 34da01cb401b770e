"""Write data/order-lines/orders.csv: made-up orders at real ZIP codes (GeoNames, CC BY 4.0)."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from fuzzyloc.geography.distances import on_sphere
from fuzzyloc.geography.gazetteer import world

TARGET = Path(__file__).parents[1] / "data" / "order-lines" / "orders.csv"
CUSTOMERS, ORDERS = 80, 1500
# About 130 km, as a chord of the unit sphere.
APART = 0.02
PRODUCTS = ("Potting soil", "Fertilizer", "Grass seed")
# Each customer is served from the nearest, by longitude and latitude.
WAREHOUSES = {"Baltimore": (-76.61, 39.29), "Chicago": (-87.65, 41.85), "Dallas": (-96.81, 32.78)}


def customers() -> pd.DataFrame:
    """One in the middle of each of the largest cities of the mainland, and none in a suburb."""
    country = world().countries["US"]
    towns, codes = country.towns, country.postcodes
    vectors, kept = on_sphere(towns.points), []
    for row in np.argsort(-towns.population.astype(int), kind="stable"):
        far = (np.linalg.norm(vectors[kept] - vectors[row], axis=1) > APART).all()
        if far and towns.points[row, 0] > -125:
            kept.append(row)
        if len(kept) == CUSTOMERS:
            break
    nearest = cKDTree(on_sphere(codes.points)).query(vectors[kept])[1]
    zips = [f"{number:05}" for number in codes.columns["number"][nearest]]
    closest = cKDTree(on_sphere(np.array(list(WAREHOUSES.values())))).query(vectors[kept])[1]
    warehouses = np.array(list(WAREHOUSES))[closest]
    return pd.DataFrame({"zip": zips, "people": towns.population[kept], "warehouse": warehouses})


def main() -> None:
    rng, places = np.random.default_rng(3), customers()
    # The export was made in February, so its last year is incomplete.
    days = pd.bdate_range("2023-01-03", "2026-02-13")
    # Gardens are bought for in spring, and the business grows.
    busy = (1 + 0.5 * np.cos((days.day_of_year - 110) / 58)) * 1.12 ** (days.year - 2023)
    size = np.sqrt(places.people.to_numpy(float))
    who = rng.choice(CUSTOMERS, ORDERS, p=size / size.sum())
    when = np.sort(rng.choice(days, ORDERS, p=busy / busy.to_numpy().sum()))
    pallets = np.where(
        rng.random(ORDERS) < 0.02, -rng.integers(1, 4, ORDERS), rng.integers(4, 23, ORDERS)
    )
    table = {
        "Order": 10001 + np.arange(ORDERS),
        "Order date": when,
        "Customer": [f"C{101 + n}" for n in who],
        "ZIP": places.zip.to_numpy()[who],
        "Warehouse": places.warehouse.to_numpy()[who],
        "Product": rng.choice(PRODUCTS, ORDERS),
        "Pallets": pallets,
    }
    TARGET.parent.mkdir(exist_ok=True)
    pd.DataFrame(table).to_csv(TARGET, index=False)


if __name__ == "__main__":
    main()
