"""The first lines of any result: what to do, what that does to service and cost, and the cards.

The terminal, the page and every report start with these. What the goal is about comes first, and a
goal about reach or the longest trip has it in the headline. This module chooses and orders. The
sentences are in `wording/sentences.py` for a plan alone, and in `effects.py` beside a baseline.
"""

from dataclasses import dataclass
from typing import Literal

from fuzzyloc.domain.plan import Plan
from fuzzyloc.fuzzy.triangular import MODE
from fuzzyloc.messages import Level, Message, Option
from fuzzyloc.present.comparison import effects
from fuzzyloc.present.comparison.baseline import Saving, measured_alike, same_money, saving
from fuzzyloc.present.wording import goals
from fuzzyloc.present.wording.assumptions import proof, room_for_better
from fuzzyloc.present.wording.figures import (
    FigureFamily,
    KeyFigure,
    all_figures,
    card_figures,
    fitted_to_cards,
    length_figures,
    optional_figures,
    service_figure,
)
from fuzzyloc.present.wording.phrases import (
    IN_MILLIONS_FROM,
    distance_word,
    listing,
    paragraph,
    with_unit,
)
from fuzzyloc.present.wording.sentences import goal_sentence, headline, summary_lines, troubles
from fuzzyloc.present.wording.sites import Changes, changes

# A proof that leaves more room than this is a warning, and not only small print.
_WIDE_GAP = 0.01

Tone = Literal["good", "bad", ""]


@dataclass(frozen=True)
class Card:
    """A figure to show large.

    Attributes:
        label: The figure's name.
        value: Its most likely value, with its unit.
        below: Small print, such as its range or what it was before.
        help: A sentence on what it is.
        tone: Whether it is good or bad news, where that should show as a colour.
    """

    label: str
    value: str
    below: str = ""
    help: str = ""
    tone: Tone = ""


@dataclass(frozen=True)
class FirstLines:
    """What a result starts with.

    Attributes:
        headline: The decision.
        lines: What it achieves. With no plan, the one line is the message that says why.
        warnings: Messages that must stand right beside the lines, which could mislead without
            them. The terminal prints their text. The page words them, and the line of a result
            with no plan, with `for_page`; a report does so with `for_reader`.
        cards: The figures to show large.
    """

    headline: str
    lines: tuple[str, ...]
    warnings: tuple[str, ...]
    cards: tuple[Card, ...] = ()


def first_lines_alone(plan: Plan) -> FirstLines:
    """Return the first lines of a plan that has no baseline."""
    lines = summary_lines(plan) if plan.found else [plan.reason or ""]
    return FirstLines(
        paragraph(headline(plan), goal_sentence(plan)),
        tuple(filter(None, lines)),
        _own_warnings(plan),
        tuple(map(_plain_card, card_figures(plan))),
    )


def first_lines_against(given: Plan, name: str, plan: Plan) -> FirstLines:
    """Return the first lines of a plan beside the baseline `given`, whose scenario is `name`.

    Both must have been found.
    """
    baseline = measured_alike(given, plan)
    called, moves = effects.baseline_words(baseline, name), changes(baseline, plan)
    data = effects.UnlikeData.between(baseline, plan)
    costs = [
        effects.cost_line(baseline, called, plan, unlike=bool(data.phrases)),
        effects.payback_line(baseline, called, plan, unlike=bool(data.phrases)),
    ]
    service = effects.service_line(baseline, plan)
    if goals.is_about_service(plan):
        served = effects.served_and_sites_line(baseline, called, plan)
        lines = [served, moves.named, service, *costs]
    elif goals.is_fully_priced(plan):
        lines = [*costs, moves.named, service]
    else:
        lines = [service, moves.named, *costs]
    lines += [
        effects.optional_figures_line(baseline, called, plan),
        paragraph(troubles(plan), effects.overload_relief(baseline, called, plan)),
        moves.detail,
    ]
    warnings = (
        data.warning(called),
        effects.rerouted_baseline(given, baseline, called),
        effects.less_served(baseline, called, plan),
        effects.cheap_new_sites(baseline, called, plan),
        effects.unlike_factors(baseline, plan),
        *_own_warnings(plan),
    )
    savings = _saving_cards(baseline, called, plan, data)
    return FirstLines(
        paragraph(moves.headline, effects.service_change(baseline, plan)),
        tuple(filter(None, lines)),
        tuple(filter(None, warnings)),
        tuple(_comparison_cards(baseline, plan, moves, savings)),
    )


def _own_warnings(plan: Plan) -> tuple[Message, ...]:
    """Return what could make a plan's first lines mislead, whatever it is compared with."""
    warnings = []
    if (plan.status == "feasible" and not plan.is_today) or room_for_better(plan) > _WIDE_GAP:
        warnings.append(Message("weak-proof", "{proof}", level=Level.WARNING, proof=proof(plan)))
    if plan.found and not plan.is_today and goals.mixes_distance_with_money(plan):
        warnings.append(
            Message(
                "unpriced-carriage",
                "No rate is given for {part}. In choosing the sites, carrying one unit of demand "
                "over one {unit} was weighed as a cost of 1.",
                "Give the real rate with {option}.",
                level=Level.WARNING,
                part=goals.unpriced_part(plan),
                unit=plan.instance.distance_unit or f"unit of {distance_word(plan.instance)}",
                option=Option("inbound_rate" if plan.instance.prices_transport else "rate"),
            )
        )
    return (*warnings, *effects.optional_figure_omissions(plan), *plan.instance.caveats)


# Cards


def _plain_card(figure: KeyFigure) -> Card:
    """Make the card of a figure on its own, with its range below it."""
    tone: Tone = "bad" if figure.key == "overload" else ""
    return Card(figure.label, figure.value, figure.range, figure.help, tone)


def _comparison_cards(
    baseline: Plan, plan: Plan, moves: Changes, savings: list[Card]
) -> list[Card]:
    """Choose the cards of a plan beside its baseline. `savings` lead only if the goal is money."""
    old, new = all_figures(baseline, [plan]), all_figures(plan)

    def cards(*figures: KeyFigure) -> list[Card]:
        return [_before_and_after_card(old.get(figure.key), figure) for figure in figures]

    sites = _sites_card(new["sites"], moves)
    total = cards(new["total_cost"]) if goals.has_money(plan) else []
    trips = length_figures(plan, baseline) if len(plan.flows) else ()
    mean, greatest = cards(*trips[:1]), cards(*trips[1:])
    if pursued := service_figure(plan, plan):
        was = old.get(pursued.key)
        lead = _before_and_after_card(was, pursued, _tone_of_change(was, pursued))
        other_trips = cards(*(trip for trip in trips if not trip.is_like(pursued)))
        ranked = [lead, sites, *other_trips, *(savings or total)]
    else:
        covers = [figure for figure in new.values() if figure.family is FigureFamily.COVER][-1:]
        if any(one.figures.unserved.any() for one in (baseline, plan)):
            covers.append(new["served_share"])
        if goals.is_fully_priced(plan):
            ranked = [*savings, *total, sites, *mean, *cards(*covers), *greatest]
        else:
            ranked = [*mean, *greatest, sites, *cards(*covers), *(savings or total)]
    optional = cards(*optional_figures(plan))
    return fitted_to_cards(ranked, optional, spare=greatest[0] if greatest else None)


def _sites_card(sites: KeyFigure, moves: Changes) -> Card:
    """Make the card of the number of open sites, with how many are new and how many close."""
    counts = {"new": len(moves.opened), "closed": len(moves.closed)}
    changed = listing([f"{count:,} {word}" for word, count in counts.items() if count])
    return Card(sites.label, sites.value, changed or "no change", sites.help)


def _before_and_after_card(was: KeyFigure | None, now: KeyFigure, tone: Tone = "") -> Card:
    """Make the card of a figure with what it was, or with its range if there is no like figure."""
    if was is None or not now.is_like(was):
        return Card(now.label, now.value, now.range, now.help, tone)
    before, after = now.beside(was)
    values = [was.values[MODE], now.values[MODE]]
    if not now.is_share and min(values) >= IN_MILLIONS_FROM:  # 2.30 beside 2.23, and not 2.3
        before, after = map(now.row_format(values), values)
    below = f"was {with_unit(before, was.unit)}"
    if now.family is FigureFamily.OPTIONAL and (share := effects.relative_change(was, now)):
        below += f" ({share})"
    return Card(now.label, with_unit(after, now.unit), below, now.help, tone)


def _tone_of_change(was: KeyFigure | None, now: KeyFigure) -> Tone:
    """Whether a figure's change is good or bad. It is neither if the two values read the same."""
    if was is None or not now.is_like(was) or len(set(now.beside(was))) == 1:
        return ""
    rises = now.values[MODE] > was.values[MODE]
    return "good" if rises == (now.better == "higher") else "bad"


def _saving_cards(baseline: Plan, called: str, plan: Plan, data: effects.UnlikeData) -> list[Card]:
    """Make the cards of the saving: first that on the same data, if it is another."""
    without = "" if goals.is_fully_priced(plan) else f", without {goals.unpriced_part(plan)}"
    cards = []
    if fair := data.fair_saving:
        label = f"{fair.label}, like for like{without}"
        cards.append(_saving_card(fair, label, called, _tone_of_saving(fair)))
    if not same_money(baseline, plan) or not (saved := saving(baseline, plan)).sign:
        return cards
    if data.phrases:
        label = f"{'Lower cost' if saved.is_saving else saved.label} on different data{without}"
        return [*cards, _saving_card(saved, label, called, tone="")]
    return [*cards, _saving_card(saved, saved.label + without, called, _tone_of_saving(saved))]


def _saving_card(saved: Saving, label: str, called: str, tone: Tone) -> Card:
    """Make the card of a difference in cost, with its share and its range below it."""
    is_doubtful = saved.is_mixed or (tone == "good" and saved.comes_of_serving_less.any())
    spread = "not in every case" if is_doubtful else saved.range
    return Card(
        label,
        saved.amount,
        " · ".join(filter(None, (saved.share, spread))),
        f"The difference in cost from {called}, with its range over the cases.",
        tone,
    )


def _tone_of_saving(saved: Saving) -> Tone:
    """Whether a like-for-like difference in cost is a true saving or a true extra cost."""
    if saved.sign < 0:
        return "bad"
    # A saving that comes only from a one-off cost is no good news for the years after.
    return "good" if saved.sign and saved.is_saving and saved.running > 0 else ""
