"""Whether two tables lie in the same part of the world."""

import numpy as np

from fuzzyloc.inputs.nodes.node_table import NodeTable
from fuzzyloc.inputs.places import sense
from fuzzyloc.inputs.places.locate import swap_options


def agree(demand: NodeTable, supply: NodeTable) -> bool:
    """Whether both tables are on the globe. One may show that the other is the wrong way round."""
    if not (demand.geographic and supply.geographic):
        return False
    customers, sites = (t.points[~np.isnan(t.points[:, 0])] for t in (demand, supply))
    if demand is supply or not len(customers) or not len(sites):
        return True
    gap = sense.usual_gap_km(sites, customers)
    if gap < 1000:
        return True
    named = any(key.lower().endswith((".lat", ".y")) for key in demand.settings.column)
    swapped = sense.usual_gap_km(sites[:, ::-1], customers) < gap / 10
    # Made-up points may mirror each other by chance; real ones are on land one way round only.
    wrong = [
        t for t, p in ((demand, customers), (supply, sites)) if sense.look_swapped(p, fewest=1)
    ]
    if swapped and wrong and not named:
        report, columns = wrong[0].report, wrong[0].report.columns
        report.problem(
            f"the {supply.report.kind} are about {gap:,.0f} km from the customers, and would be "
            "among them if latitude and longitude were swapped in this table. "
            f"{swap_options(report, columns)}"
        )
    else:
        hint = "latitude and longitude are not swapped in one table" if swapped else "signs"
        supply.report.note(
            f"a typical {supply.report.kind[:-1]} is {gap:,.0f} km from the nearest customer. "
            f"Check {'that' if swapped else 'the coordinates and their'} {hint}."
        )
    return True
