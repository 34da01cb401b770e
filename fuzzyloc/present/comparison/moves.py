"""Which sites open, stay and close from one plan to another, and which customers move."""

from dataclasses import dataclass

import numpy as np

from fuzzyloc.arrays import Ints
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.words import counted
from fuzzyloc.present.wording.phrases import listing, names
from fuzzyloc.present.wording.sites import action, same_places, same_sites, site_names


@dataclass(frozen=True)
class Changes:
    """The ids of sites, and of the customers whose main site changes.

    `headline` and `named` say what to do, and `detail` the rest; `sentence` reports all of it.
    """

    opened: tuple[str, ...]
    closed: tuple[str, ...]
    kept: tuple[str, ...]
    moved: tuple[str, ...]
    sentence: str
    headline: str = ""
    named: str = ""
    detail: str = ""
    customers: str = ""  # the part of `detail` that is about the customers


def main_sites(plan: Plan) -> dict[str, str | None]:
    sites, main = plan.instance.sites.ids, plan.figures.main_site.tolist()
    served_by = (sites[site] if site >= 0 else None for site in main)
    return dict(zip(plan.instance.customers.ids, served_by, strict=True))


def changes(baseline: Plan, plan: Plan) -> Changes:
    """Their tables may differ, so places are matched by id."""
    if not (baseline.found and plan.found):
        which = "The baseline" if plan.found else "This scenario"
        return Changes((), (), (), (), f"{which} has no plan, so there is nothing to compare.")
    old, new = baseline.instance.sites, plan.instance.sites
    theirs, ours = same_sites(old, new)
    both = baseline.layout[theirs] & plan.layout[ours]
    kept = ours[both]
    opened = np.setdiff1d(np.flatnonzero(plan.layout), kept)
    closed = np.setdiff1d(np.flatnonzero(baseline.layout), theirs[both])

    # Each old site's index among the new ones; the last entry is for no site.
    renumbered = np.append(np.full(len(old), -2), -1)
    renumbered[theirs] = ours
    before, after = same_places(baseline.instance.customers, plan.instance.customers)
    was, now = renumbered[baseline.figures.main_site[before]], plan.figures.main_site[after]
    moved = after[was != now]

    sized, plain, former = site_names(plan), names(new), names(old)
    opens, closes = [sized[j] for j in opened], [former[j] for j in closed]
    headline, named, stay = action(opens, closes, [plain[j] for j in kept])
    resized = [
        f"{plain[j]} from {old.size[i]} to {new.size[j]}"
        for i, j in zip(theirs[both], kept, strict=True)
        if old.size[i] and new.size[j] and old.size[i] != new.size[j]
    ]
    resize = f"Resize {listing(resized, 3)}." if resized else ""
    move = _who_moves(was[was != now], now[was != now])
    rest = detail = f"{resize} {move}".strip()
    if resized and not (opens or closes):  # then that is the decision
        headline, detail = resize, f"{headline} {move}"
    parts = [f"{verb} {listing(s)}" for verb, s in (("opens", opens), ("closes", closes)) if s]
    keeps = [f"keeps {counted(len(kept), 'site')}"] if len(kept) else []
    sites = f"It {'; it '.join([*parts, *keeps])}."
    return Changes(
        tuple(new.ids[j] for j in opened),
        tuple(old.ids[j] for j in closed),
        tuple(new.ids[j] for j in kept),
        tuple(plan.instance.customers.ids[i] for i in moved),
        f"{sites if parts else 'The same sites are open.'} {rest}",
        headline,
        named,
        f"{stay} {detail}".strip(),
        move,
    )


def _who_moves(was: Ints, now: Ints) -> str:
    """From the old and the new main site of each customer for whom they differ; -1 is none."""
    gain, lose = int((was == -1).sum()), int((now == -1).sum())
    parts: list[str] = []
    for count, verb, what in (
        (len(was) - gain - lose, "change", "main site"),
        (gain, "gain", "a site"),
        (lose, "lose", "all service"),
    ):
        if count:
            who = f"{count:,}" if parts else counted(count, "customer")
            parts.append(f"{who} {verb}{'s' if count == 1 else ''} {what}")
    return f"{listing(parts)}." if parts else "No customer changes main site."
