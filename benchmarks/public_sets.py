"""Other people's benchmark sets as instances, from the folder that FUZZYLOC_PUBLIC_DATA names."""

import os
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

import fuzzyloc


@dataclass(frozen=True)
class Case:
    """`published` is the optimum, or None where there is no plan."""

    group: str
    name: str
    instance: fuzzyloc.Instance
    published: float | None
    options: dict = field(default_factory=dict)


def folder(name):
    if not os.environ.get("FUZZYLOC_PUBLIC_DATA"):
        raise SystemExit("Set FUZZYLOC_PUBLIC_DATA to the folder of public data sets.")
    return Path(os.environ["FUZZYLOC_PUBLIC_DATA"], name)


def optima(name, file="optima.csv"):
    return pd.read_csv(folder(name) / file).drop_duplicates("instance").set_index("instance")


def from_matrix(costs, demand=1.0, **site_columns):
    customers = [f"C{i + 1}" for i in range(costs.shape[0])]
    sites = [f"S{j + 1}" for j in range(costs.shape[1])]
    table = pd.DataFrame(costs, columns=sites)
    return fuzzyloc.load(
        pd.DataFrame({"id": customers, "demand": demand}),
        pd.DataFrame({"id": sites, **site_columns}),
        costs=pd.concat([pd.DataFrame({"customer": customers}), table], axis=1),
    )


def capacities(name):
    rows = pd.read_csv(folder("orlib-cap") / "optima.csv")
    return rows[rows.instance == name].reset_index()


def warehouse(name, variant=0, *, single_source=False):
    """OR-Library cap files (J. E. Beasley). Their costs are for a customer's whole demand."""
    row = capacities(name).loc[variant]
    text = (folder("orlib-cap") / f"{name}.txt").read_text()
    numbers = np.array(text.replace("capacity", str(row.capacity)).split(), dtype=float)
    m = int(numbers[0])
    sites, rows = numbers[2 : 2 + 2 * m].reshape(m, 2), numbers[2 + 2 * m :].reshape(-1, m + 1)
    instance = from_matrix(
        rows[:, 1:] / rows[:, :1], rows[:, 0], capacity=sites[:, 0], setup_cost=sites[:, 1]
    )
    if not single_source:
        return Case("cap, split", name, instance, row.optimum_split_demand, {"objective": "total"})
    published = optima("orlib-cap", "optima_single_source.csv").optimum_single_source.get(name)
    options = {"objective": "total", "single_source": True}
    return Case("cap, single-sourced", name, instance, published, options)


def pmed(name, objective):
    """OR-Library pmed graphs (J. E. Beasley; radii after W. Pullan)."""
    numbers = np.array((folder("orlib-pmed") / f"{name}.txt").read_text().split(), dtype=int)
    n, _, p = numbers[:3].tolist()
    edges = np.zeros((n, n))
    for i, j, cost in numbers[3:].reshape(-1, 3):  # of a repeated edge, the last cost counts
        edges[i - 1, j - 1] = edges[j - 1, i - 1] = cost
    row = optima("orlib-pmed").loc[name]
    published = row.p_median_optimum if objective == "total" else row.p_center_optimum
    options = {"objective": objective, "max_sites": p}
    return Case(f"pmed, {objective}", name, from_matrix(shortest_path(edges)), published, options)


def pmed_names(up_to=40):
    names = sorted(optima("orlib-pmed").index, key=lambda name: int(name[4:]))
    return [name for name in names if int(name[4:]) <= up_to]


def capacitated_center(name):
    """Ceselli and Righini; Scaparra, Pallottino and Scutellà."""
    numbers = np.array((folder("cap-pcenter") / f"{name}.txt").read_text().split(), dtype=float)
    n, p = int(numbers[0]), int(numbers[1])
    rows = numbers[2:].reshape(n + 2, n)
    instance = from_matrix(rows[:n], rows[n], capacity=rows[n + 1])
    options = {"objective": "radius", "max_sites": p, "single_source": True}
    return Case("capacitated p-center", name, instance, optima("cap-pcenter").radius[name], options)


def tsplib(name, p):
    """TSPLIB (G. Reinelt), with unrounded distances."""
    text = (folder("tsplib") / f"{name}.tsp").read_text().split("NODE_COORD_SECTION")[1]
    points = np.array(text.replace("EOF", "").split(), dtype=float).reshape(-1, 3)[:, 1:]
    known = pd.read_csv(folder("tsplib") / "best_known.csv").set_index(["instance", "p"])
    published = known.best_known_radius[name, p]
    options = {"objective": "radius", "max_sites": p}
    return Case("TSPLIB", name, from_matrix(cdist(points, points)), published, options)


def san_francisco():
    """The PySAL spopt developers' example: 205 tracts, 16 sites, network metres."""
    here = folder("spopt-sf")
    instance = fuzzyloc.load(
        here / "SF_demand_205_centroid_uniform_weight.csv",
        here / "SF_store_site_16_longlat.csv",
        costs=here / "SF_network_distance_candidateStore_16_censusTract_205_new.csv",
        column={
            "customers.id": "NAME",
            "customers.demand": "POP2000",
            "sites.id": "NAME",
            "costs.customer": "DestinationName",
            "costs.site": "name",
            "costs.cost": "distance",
        },
    )
    goals = {"p-median": "total", "p-center": "radius", "LSCP": "cover", "MCLP": "max-cover"}
    rows = pd.read_csv(here / "optima.csv").drop_duplicates(["model", "radius_m"])
    for row in rows.itertuples():
        limits = {"max_sites": row.p, "max_distance": row.radius_m}
        options = {key: int(value) for key, value in limits.items() if not np.isnan(value)}
        name = f"{row.model} " + ", ".join(map(str, options.values()))
        options["objective"] = goals[row.model]
        yield Case("San Francisco", name, instance, row.value, options)


def single_source_set(group, name):
    """Holmberg, Rönnqvist and Yuan; Yang, Chu and Chen. Costs are for a whole demand."""
    text = (folder(group) / f"{name}.txt").read_text().replace("\0", " ")
    numbers = np.array(text.split(), dtype=float)
    m, n = int(numbers[0]), int(numbers[1])
    sites, rows = numbers[2 : 2 + 2 * m].reshape(m, 2), numbers[2 + 2 * m :][: n * (m + 1)]
    demand, costs = rows[:n], rows[n:].reshape(m, n).T
    instance = from_matrix(
        costs / demand[:, None], demand, capacity=sites[:, 0], setup_cost=sites[:, 1]
    )
    options = {"objective": "total", "single_source": True}
    return Case(group, name, instance, optima(group).optimum_single_source[name], options)


def avella_boccia(name):
    numbers = np.array((folder("avella-boccia") / f"{name}.txt").read_text().split(), dtype=float)
    m, n = int(numbers[0]), int(numbers[1])
    demand, capacity, setup, costs = np.split(numbers[2:], [n, n + m, n + 2 * m])
    instance = from_matrix(costs.reshape(m, n).T, demand, capacity=capacity, setup_cost=setup)
    row = optima("avella-boccia").loc[name]
    options = {"objective": "total", "single_source": row.single_source == "yes"}
    return Case("Avella and Boccia", name, instance, row.optimum, options)
