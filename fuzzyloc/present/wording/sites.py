"""What becomes of each site, and whom it serves."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fuzzyloc.arrays import Ints, Mask
from fuzzyloc.domain.instance import Places, Sites
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.words import counted
from fuzzyloc.fuzzy.triangular import MODE
from fuzzyloc.present.wording.phrases import capital, listing, names

# A headline holds this many names and letters.
_MOST_NAMED, _MOST_LETTERS = 8, 100


def main_customers(plan: Plan) -> Ints:
    """How many customers each site has. A customer counts once, at the site that sends it most."""
    return plan.figures.customers


def busiest_first(plan: Plan) -> list[int]:
    """The open sites by falling load; a few are easier to find in the order of their table."""
    chosen = np.flatnonzero(plan.layout)
    if len(chosen) > 8:
        chosen = chosen[np.argsort(-plan.figures.load[MODE, chosen], kind="stable")]
    return list(chosen.tolist())


def same_places(first: Places, second: Places) -> tuple[Ints, Ints]:
    """The indices in each table of the ids that both have."""
    index = {identifier: at for at, identifier in enumerate(first.ids)}
    pairs = [(index[name], at) for at, name in enumerate(second.ids) if name in index]
    ours, theirs = np.array(pairs, dtype=np.intp).reshape(-1, 2).T
    return ours, theirs


def same_sites(first: Sites, second: Sites) -> tuple[Ints, Ints]:
    """Two greenfield searches may give one id to different points."""
    one, other = same_places(first, second)
    placed = first.placed[one] | second.placed[other]
    same = ~placed | np.isclose(first.points[one], second.points[other]).all(axis=1)
    return one[same], other[same]


def open_before(plan: Plan, baseline: Plan | None = None) -> Mask | None:
    """The plan's sites that the baseline has open, or else today's; None if neither is known."""
    sites = plan.instance.sites
    if baseline is not None and baseline.found:
        theirs, ours = same_sites(baseline.instance.sites, sites)
        return np.asarray(np.isin(np.arange(len(sites)), ours[baseline.layout[theirs]]))
    # Sites that are only required say nothing of today, unless there is more to go by.
    told = plan.instance.customers.current_site is not None
    known = (sites.open_today & (told | ~sites.required)).any()
    return sites.open_today if known and not plan.is_today else None


def site_moves(plan: Plan, baseline: Plan | None = None) -> NDArray[np.str_]:
    """For each site "opens", "stays", "closes" or ""; just "open" if there is no before."""
    before = open_before(plan, baseline)
    if before is None:
        return np.where(plan.layout, "open", "")
    return np.array(["", "closes", "opens", "stays"])[2 * plan.layout + before]


def site_names(plan: Plan) -> list[str]:
    """With the size that is built, where a site has sizes."""
    sites = plan.instance.sites
    built = zip(names(sites), sites.size, plan.layout, strict=True)
    return [f"{name} ({size})" if size and is_open else name for name, size, is_open in built]


class Action(NamedTuple):
    """`named` has the sites that are too many for the headline, and `kept` those that stay."""

    headline: str
    named: str = ""
    kept: str = ""


def action(opened: Sequence[str], closed: Sequence[str], kept: Sequence[str]) -> Action:
    moves = [(verb, sites) for verb, sites in (("open", opened), ("close", closed)) if sites]
    if not moves and len(kept) < 2:
        return Action(f"Keep {kept[0]} as the only site." if kept else "Open no site.")
    if not moves:
        return Action(f"Keep the same {len(kept):,} sites: {listing(kept)}.")
    line = "; ".join(f"{verb} {listing(sites, _MOST_NAMED)}" for verb, sites in moves)
    if len(opened) + len(closed) <= (_MOST_NAMED if len(line) <= _MOST_LETTERS else 2):
        stay = f"{listing(kept, 7)} {'stays' if len(kept) == 1 else 'stay'} open." if kept else ""
        return Action(f"{capital(line)}.", kept=stay)
    counts = [f"{verb} {len(sites):,}" for verb, sites in (*moves, ("keep", kept)) if sites]
    counts[0] = f"{capital(moves[0][0])} {counted(len(moves[0][1]), 'site')}"
    named = (f"{capital(verb)} {listing(sites, 9)}." for verb, sites in moves)
    return Action(f"{listing(counts)}.", " ".join(named))
