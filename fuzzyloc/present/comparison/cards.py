"""The few figures that a result shows large."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from fuzzyloc.domain.plan import Plan
from fuzzyloc.fuzzy.triangular import MODE
from fuzzyloc.present import wording
from fuzzyloc.present.comparison.moves import Changes
from fuzzyloc.present.comparison.saving import Saving
from fuzzyloc.present.wording.figures import KeyFigure, all_figures, length_figures, service_figure
from fuzzyloc.present.wording.goals import has_money, is_fully_priced
from fuzzyloc.present.wording.phrases import listing, with_unit

Tone = Literal["good", "bad", ""]


@dataclass(frozen=True)
class Card:
    """A figure to show large, with a line below it."""

    label: str
    value: str
    below: str = ""
    help: str = ""
    tone: Tone = ""


def plan_cards(plan: Plan) -> Iterator[Card]:
    for one in wording.card_figures(plan):
        yield Card(
            one.label, one.value, one.range, one.help, "bad" if one.key == "overload" else ""
        )


def comparison_cards(baseline: Plan, plan: Plan, moves: Changes, money: list[Card]) -> list[Card]:
    """The cards of a plan beside its baseline. `money` leads only if the goal is about money."""
    old, new = all_figures(baseline, [plan]), all_figures(plan)
    mean, greatest = length_figures(plan, baseline)

    def before_and_after(now: KeyFigure, tone: Tone = "") -> Card:
        was = old.get(now.key)
        if was is None or was.label != now.label:
            return Card(now.label, now.value, now.range, now.help, tone)
        before, after = now.beside(was)
        if "illion" in before and "illion" in after:  # 2.30 beside 2.23, and not 2.3
            values = [was.values[MODE], now.values[MODE]]
            before, after = map(now.row_format(values), values)
        below = f"was {with_unit(before, was.unit)}"
        return Card(now.label, with_unit(after, now.unit), below, now.help, tone)

    counts = {"new": moves.opened, "closed": moves.closed}
    changed = listing([f"{len(ids):,} {word}" for word, ids in counts.items() if ids])
    sites = Card(new["sites"].label, new["sites"].value, changed or "no change", new["sites"].help)
    total = [before_and_after(new["total_cost"])] if has_money(plan) else []
    lengths = [before_and_after(one) for one in (mean, greatest) if len(plan.flows)]
    if now := service_figure(plan, plan):
        lead = before_and_after(now, _tone(old.get(now.key), now))
        rest = [card for card in lengths if card.label != lead.label]
        return [lead, sites, *rest, *(money or total)]
    covers = [before_and_after(one) for one in new.values() if one.key.startswith("within")][-1:]
    if any(one.figures.unserved.any() for one in (baseline, plan)):
        covers.append(before_and_after(new["served_share"]))
    if not is_fully_priced(plan):
        return [*lengths, sites, *covers, *(money or total)]
    return [*money, *total, sites, *lengths[:1], *covers, *lengths[1:]]


def saving_card(saved: Saving, kind: str, called: str, *, like_for_like: bool = True) -> Card:
    """`kind` follows the label. Only a true saving or a true extra cost is coloured."""
    tone: Tone = ""
    if saved.sign and like_for_like and not saved.comes_of_serving_less[MODE]:
        # A saving that comes only from a one-off cost is no good news for the years after.
        tone = "bad" if saved.sign < 0 else "good" if saved.running > 0 else ""
    doubtful = saved.is_mixed or (tone == "good" and saved.comes_of_serving_less.any())
    spread = "not in every case" if doubtful else saved.range
    return Card(
        (saved.label if like_for_like else saved.label.replace("Saving", "Lower cost")) + kind,
        saved.amount,
        " · ".join(filter(None, (saved.share, spread))),
        f"The difference in cost from {called}, with its range over the cases.",
        tone,
    )


def _tone(was: KeyFigure | None, now: KeyFigure) -> Tone:
    if was is None or was.label != now.label or len(set(now.beside(was))) == 1:
        return ""
    rises = now.values[MODE] > was.values[MODE]
    return "good" if rises == (now.better == "higher") else "bad"
