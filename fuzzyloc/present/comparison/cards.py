"""The few figures that a result shows large."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from fuzzyloc.domain.plan import Plan
from fuzzyloc.present import wording
from fuzzyloc.present.comparison.moves import Changes
from fuzzyloc.present.comparison.saving import Saving
from fuzzyloc.present.wording.figures import all_figures
from fuzzyloc.present.wording.phrases import listing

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


def saving_cards(
    saved: Saving | None, fair: Saving | None, called: str, unlike: bool
) -> Iterator[Card]:
    for one, kind in ((fair, ", like for like"), (saved, " on different data" * unlike)):
        if one is not None:
            spread = "not in every case" if one.is_mixed else one.range
            tone: Tone = (
                ""
                if not one.sign or (unlike and one is saved)
                else "good"
                if one.sign > 0
                else "bad"
            )
            yield Card(
                ("Extra cost" if one.sign < 0 else "Saving") + kind,
                one.amount,
                " · ".join(filter(None, (one.share, spread))),
                f"The difference in total cost from {called}, with its range over the cases.",
                tone,
            )


def change_cards(baseline: Plan, plan: Plan, moves: Changes) -> Iterator[Card]:
    old, new = all_figures(baseline, plan.settings.service), all_figures(plan)
    shown = {figure.key for one in (baseline, plan) for figure in wording.key_figures(one)}
    levels = [key for key in new if key.startswith("within")]
    for key in (
        "total_cost",
        "sites",
        "mean_distance",
        *levels[:1],
        "served_share",
        "greatest_distance",
    ):
        if key == "sites":
            counts = {"new": moves.opened, "closed": moves.closed}
            below = listing([f"{len(ids):,} {word}" for word, ids in counts.items() if ids])
            yield Card(new[key].label, new[key].value, below or "no change", new[key].help)
        elif key in shown or key == "total_cost":
            was = f"was {old[key].value}" if key in old else new[key].range
            yield Card(new[key].label, new[key].value, was, new[key].help)
