"""What becomes of each site from today's network, or from a baseline, to a plan.

Two plans may come from different tables, so their sites and customers are matched by id.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fuzzyloc.arrays import Ints, Mask
from fuzzyloc.domain.instance import NO_SITE, UNLISTED_SITE, Places, Sites
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.words import counted
from fuzzyloc.fuzzy.triangular import MODE
from fuzzyloc.present.wording.phrases import capital, listing, names, paragraph

# A headline names up to this many sites, in up to this many letters. Beyond that it counts them.
_MOST_NAMED, _MOST_LETTERS = 8, 100
# Up to this many open sites are easier to find in the order of their table than by load.
_FEW_SITES = 8


# From a baseline to a plan


@dataclass(frozen=True)
class Changes:
    """Which sites open, close and stay from a baseline to a plan, and which customers move.

    Attributes:
        opened: The ids of the sites that only the plan has open.
        closed: The ids of those that only the baseline has open.
        kept: The ids of those that are open in both.
        moved: The ids of the customers whose main site changes.
        sentence: All of this as a report of what the plan does: "It opens A; it closes B."
        headline: The same as an instruction: "Open A; close B."
        named: The sites that open and close, if the headline has room only to count them.
        detail: What the headline leaves out: the sites that stay or are resized, and who moves.
        customers: The part of `detail` that is about the customers.
    """

    opened: tuple[str, ...]
    closed: tuple[str, ...]
    kept: tuple[str, ...]
    moved: tuple[str, ...]
    sentence: str
    headline: str = ""
    named: str = ""
    detail: str = ""
    customers: str = ""


def changes(baseline: Plan, plan: Plan) -> Changes:
    """Work out which sites open, close and stay, and which customers move, and put it in words."""
    if not (baseline.found and plan.found):
        which = "The baseline" if plan.found else "This scenario"
        return Changes((), (), (), (), f"{which} has no plan, so there is nothing to compare.")
    old, new = baseline.instance.sites, plan.instance.sites
    in_old, in_new = same_sites(old, new)
    open_in_both = baseline.layout[in_old] & plan.layout[in_new]
    kept_old, kept = in_old[open_in_both], in_new[open_in_both]
    opened = np.setdiff1d(np.flatnonzero(plan.layout), kept)
    closed = np.setdiff1d(np.flatnonzero(baseline.layout), kept_old)
    moved, who_moves = _moved_customers(baseline, plan, in_old, in_new)

    sized_names, new_names, old_names = site_names(plan), names(new), names(old)
    opens, closes = [sized_names[site] for site in opened], [old_names[site] for site in closed]
    decision = site_decision(opens, closes, [new_names[site] for site in kept])
    resized = [
        f"{new_names[now]} from {old.size[was]} to {new.size[now]}"
        for was, now in zip(kept_old, kept, strict=True)
        if old.size[was] and new.size[now] and old.size[was] != new.size[now]
    ]
    resize = f"Resize {listing(resized, 3)}." if resized else ""
    headline, further = decision.headline, resize
    if resized and not (opens or closes):  # then that is the decision
        headline, further = resize, decision.headline
    return Changes(
        opened=tuple(new.ids[site] for site in opened),
        closed=tuple(old.ids[site] for site in closed),
        kept=tuple(new.ids[site] for site in kept),
        moved=tuple(plan.instance.customers.ids[customer] for customer in moved),
        sentence=paragraph(_what_it_does(opens, closes, len(kept)), resize, who_moves),
        headline=headline,
        named=decision.named,
        detail=paragraph(decision.kept, further, who_moves).strip(),
        customers=who_moves,
    )


def _what_it_does(opens: Sequence[str], closes: Sequence[str], kept: int) -> str:
    """Report the changes of sites in a sentence, such as "It opens A; it keeps 3 sites."."""
    moves = (("opens", opens), ("closes", closes))
    parts = [f"{verb} {listing(sites)}" for verb, sites in moves if sites]
    if not parts:
        return "The same sites are open."
    if kept:
        parts.append(f"keeps {counted(kept, 'site')}")
    return f"It {'; it '.join(parts)}."


def _moved_customers(baseline: Plan, plan: Plan, in_old: Ints, in_new: Ints) -> tuple[Ints, str]:
    """Return the plan's customers whose main site changes, and a sentence that counts them.

    `in_old` and `in_new` are the indices of the sites that both plans have, from `same_sites`.
    """
    # Each old site's index among the new ones. The extra last entry is what NO_SITE, -1, picks.
    renumbered = np.append(np.full(len(baseline.layout), UNLISTED_SITE), NO_SITE)
    renumbered[in_old] = in_new
    before, after = same_places(baseline.instance.customers, plan.instance.customers)
    was, now = renumbered[baseline.figures.main_site[before]], plan.figures.main_site[after]
    moves = was != now
    gain, lose = int((was[moves] == NO_SITE).sum()), int((now[moves] == NO_SITE).sum())
    parts: list[str] = []
    for count, verb, what in (
        (int(moves.sum()) - gain - lose, "change", "main site"),
        (gain, "gain", "a site"),
        (lose, "lose", "all service"),
    ):
        if count:
            who = f"{count:,}" if parts else counted(count, "customer")
            parts.append(f"{who} {verb}{'s' if count == 1 else ''} {what}")
    return after[moves], f"{listing(parts)}." if parts else "No customer changes main site."


class SiteDecision(NamedTuple):
    """What to do with the sites, in up to three sentences.

    Attributes:
        headline: The sites to open and to close, or their numbers if they are many.
        named: Their names, if the headline only counts them.
        kept: The sites that stay open, if the headline names the others.
    """

    headline: str
    named: str = ""
    kept: str = ""


def site_decision(
    opened: Sequence[str], closed: Sequence[str], kept: Sequence[str]
) -> SiteDecision:
    """Word the decision, given the names of the sites that open, close and stay."""
    moves = [(verb, sites) for verb, sites in (("open", opened), ("close", closed)) if sites]
    if not moves and len(kept) < 2:
        return SiteDecision(f"Keep {kept[0]} as the only site." if kept else "Open no site.")
    if not moves:
        return SiteDecision(f"Keep the same {len(kept):,} sites: {listing(kept)}.")
    line = "; ".join(f"{verb} {listing(sites, _MOST_NAMED)}" for verb, sites in moves)
    room = _MOST_NAMED if len(line) <= _MOST_LETTERS else 2  # two are named however long
    if len(opened) + len(closed) <= room:
        stay = f"{listing(kept, 7)} {'stays' if len(kept) == 1 else 'stay'} open." if kept else ""
        return SiteDecision(f"{capital(line)}.", kept=stay)
    (first_verb, first_sites), *others = moves
    counts = [f"{capital(first_verb)} {counted(len(first_sites), 'site')}"]
    counts += [f"{verb} {len(sites):,}" for verb, sites in (*others, ("keep", kept)) if sites]
    named = (f"{capital(verb)} {listing(sites, 9)}." for verb, sites in moves)
    return SiteDecision(f"{listing(counts)}.", " ".join(named))


def site_moves(plan: Plan, baseline: Plan | None = None) -> NDArray[np.str_]:
    """Return for each site "opens", "stays", "closes" or "", against the baseline or else today.

    Where nothing is known of what was open before, an open site is just "open".
    """
    before = open_before(plan, baseline)
    if before is None:
        return np.where(plan.layout, "open", "")
    return np.array(["", "closes", "opens", "stays"])[2 * plan.layout + before]


def open_before(plan: Plan, baseline: Plan | None = None) -> Mask | None:
    """The plan's sites that the baseline has open, or else today's. None if neither is known."""
    sites = plan.instance.sites
    if baseline is not None and baseline.found:
        theirs, ours = same_sites(baseline.instance.sites, sites)
        return np.asarray(np.isin(np.arange(len(sites)), ours[baseline.layout[theirs]]))
    # A site that is required may be one yet to be built. It shows that today's network is known
    # only if the customers have current sites too.
    has_current_sites = plan.instance.customers.current_site is not None
    known = (sites.open_today & (has_current_sites | ~sites.required)).any()
    return sites.open_today if known and not plan.is_today else None


# Matching two tables


def same_places(first: Places, second: Places) -> tuple[Ints, Ints]:
    """Return the indices in the first and in the second table of the ids that both have."""
    index = {identifier: at for at, identifier in enumerate(first.ids)}
    pairs = [(index[name], at) for at, name in enumerate(second.ids) if name in index]
    in_first, in_second = np.array(pairs, dtype=np.intp).reshape(-1, 2).T
    return in_first, in_second


def same_sites(first: Sites, second: Sites) -> tuple[Ints, Ints]:
    """Return the indices in the first and in the second table of the sites that both have.

    Two greenfield searches may give one id to different points, so a site that a search has placed
    must also lie at the same point.
    """
    in_first, in_second = same_places(first, second)
    placed = first.placed[in_first] | second.placed[in_second]
    same = ~placed | np.isclose(first.points[in_first], second.points[in_second]).all(axis=1)
    return in_first[same], in_second[same]


# The sites of one plan


def site_names(plan: Plan) -> list[str]:
    """What to call each site, with the size that is built where an open site has sizes."""
    sites = plan.instance.sites
    built = zip(names(sites), sites.size, plan.layout, strict=True)
    return [f"{name} ({size})" if size and is_open else name for name, size, is_open in built]


def busiest_first(plan: Plan) -> list[int]:
    """The indices of the open sites by falling load, or in the order of their table if few."""
    chosen = np.flatnonzero(plan.layout)
    if len(chosen) > _FEW_SITES:
        chosen = chosen[np.argsort(-plan.figures.load[MODE, chosen], kind="stable")]
    return list(chosen.tolist())


def main_customers(plan: Plan) -> Ints:
    """How many customers each site has. A customer counts once, at the site that sends it most."""
    return plan.figures.customers
