"""The first lines of any result: what to do, and what that does to service and to cost.

What the goal is about comes first. A goal about reach or the longest trip has it in the headline.
"""

from dataclasses import dataclass

from fuzzyloc.domain.figures import excess
from fuzzyloc.domain.goals import Kind
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.words import counted
from fuzzyloc.fuzzy.triangular import MODE
from fuzzyloc.present import wording
from fuzzyloc.present.comparison.alike import measured_alike
from fuzzyloc.present.comparison.cards import Card, comparison_cards, plan_cards, saving_card
from fuzzyloc.present.comparison.moves import changes
from fuzzyloc.present.comparison.premises import differences
from fuzzyloc.present.comparison.saving import Saving, on_same_data, same_money, same_units, saving
from fuzzyloc.present.wording import goals
from fuzzyloc.present.wording.figures import (
    LEFT_OUT,
    KeyFigure,
    all_figures,
    cover_figure,
    length_figures,
    reaches,
    service_figure,
    unpriced_part,
)
from fuzzyloc.present.wording.phrases import (
    capital,
    distance_word,
    limits,
    money,
    number,
    part_of_demand,
    per_period,
    price,
    quantity,
    with_unit,
)
from fuzzyloc.present.wording.proofs import room_for_better
from fuzzyloc.present.wording.sentences import (
    goal_sentence,
    is_crisp,
    summary_lines,
    troubles,
    worst_case,
)

_MOST_CARDS = 5
# A proof that leaves more room than this is a warning, and not only small print.
_WIDE_GAP = 0.01
_MONTHS = {"year": 12, "quarter": 3}


@dataclass(frozen=True)
class Verdict:
    """A result's headline, the lines below it, and the figures that it shows large.

    `warnings` must stand right beside the lines, which could mislead without them. They, and the
    reason of a result with no plan, may name flags: each surface words those for its own readers.
    """

    headline: str
    lines: tuple[str, ...]
    warnings: tuple[str, ...]
    cards: tuple[Card, ...] = ()


def alone(plan: Plan) -> Verdict:
    """The verdict on a plan that has no baseline."""
    lines = summary_lines(plan) if plan.found else [plan.reason or ""]
    headline = _joined(wording.headline(plan), goal_sentence(plan))
    return Verdict(headline, tuple(filter(None, lines)), _doubts(plan), tuple(plan_cards(plan)))


def against(given: Plan, name: str, plan: Plan) -> Verdict:
    """The verdict on a plan beside its baseline, which is called `name`. Both have a plan."""
    baseline = measured_alike(given, plan)
    called, moves = baseline_words(baseline, name), changes(baseline, plan)
    unlike, fair = _unlike(baseline, plan)
    costs = [
        cost_line(baseline, called, plan, unlike=bool(unlike)),
        _payback(baseline, called, plan, unlike=bool(unlike)),
    ]
    service = service_line(baseline, plan)
    if goals.is_about_service(plan):
        first = [_served_and_sites(baseline, called, plan), moves.named, service, *costs]
    elif goals.is_fully_priced(plan):
        first = [*costs, moves.named, service]
    else:
        first = [service, moves.named, *costs]
    lines = (*first, _joined(troubles(plan), _relief(baseline, called, plan)), moves.detail)
    warnings = (
        _warning(unlike, fair, called),
        _rerouted(given, baseline, called),
        less_served(baseline, called, plan),
        _cheap_new_sites(baseline, called, plan),
        *_doubts(plan),
    )
    sums = _money_cards(baseline, called, plan, fair, unlike=bool(unlike))
    return Verdict(
        _joined(moves.headline, service_change(baseline, plan)),
        tuple(filter(None, lines)),
        tuple(filter(None, warnings)),
        tuple(comparison_cards(baseline, plan, moves, sums)[:_MOST_CARDS]),
    )


def baseline_words(plan: Plan, name: str) -> str:
    """A scenario as it is called inside a sentence."""
    return "today's network" if plan.is_today else f"“{name}”"


def main_change(baseline: Plan, called: str, plan: Plan) -> str:
    """In one sentence or two, how the plan does against the baseline on what its goal is about."""
    if goals.is_about_service(plan):
        return service_change(measured_alike(baseline, plan), plan)
    if not goals.is_fully_priced(plan):
        return service_line(baseline, plan)
    line = cost_line(baseline, called, plan, unlike=bool(_unlike(baseline, plan)[0]))
    return _joined(line, less_served(baseline, called, plan))


def _joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences))


# Service


def service_change(baseline: Plan, plan: Plan) -> str:
    """What becomes of the figure that a goal about service pursues. Empty for one about cost."""
    if (now := service_figure(plan, plan)) is None:
        return ""
    label = f"The {goals.goal_label(plan).lower()}" if goals.minimises_length(plan) else now.label
    return f"{label} {_moves(service_figure(baseline, plan), now)}."


def _served_and_sites(baseline: Plan, called: str, plan: Plan) -> str:
    """The amounts behind the headline of a goal about service, and the sites that it takes."""
    was, now = len(baseline.open), len(plan.open)
    sites = counted(now, "site") + (", as before" if was == now else f" in place of {was:,}")
    if not len(plan.flows):
        return "It serves nobody."
    if not plan.goal.uses_reach or service_figure(baseline, plan) is None:
        return f"That takes {sites}."
    before, after = (one.travel.within(plan.reach)[MODE] for one in (baseline, plan))
    served = part_of_demand(after, plan.instance.customers.demand[MODE].sum(), plan.settings)
    when = "" if is_crisp(plan) else " in the most likely case"
    same = number(before) == number(after)
    earlier = f"the same as {called}" if same else f"where {called} serves {number(before)}"
    return f"It serves {served}{when}, {earlier}. That takes {sites}."


def service_line(baseline: Plan, plan: Plan) -> str:
    """Distances and cover before and after, but for what the headline says already."""
    if not len(plan.flows):
        return "" if goals.is_about_service(plan) else "It serves nobody."
    old_mean, old_most = length_figures(baseline, plan)
    mean, most = length_figures(plan, baseline)
    told = service_figure(plan, plan)
    line = f"{mean.label}{',' if ',' in mean.label else ''} {_moves(old_mean, mean)}"
    line += "." if most == told else f", and the greatest {_moves(old_most, most)}."
    if any(one.figures.unserved[MODE].any() for one in (baseline, plan)):
        line += f" {LEFT_OUT}"
    pairs = [
        (cover_figure(baseline, reach), cover_figure(plan, reach))
        for reach in reaches(plan)[:2] or reaches(baseline)[:1]
    ]
    if plan.goal.kind is Kind.WORST_CUSTOMER and not plan.is_today:
        pairs.append((all_figures(baseline).get("worst_cost"), all_figures(plan).get("worst_cost")))
    more = (f"{now.label} {_moves(was, now)}." for was, now in pairs if now and now != told)
    return _joined(line, *more)


def _moves(was: KeyFigure | None, now: KeyFigure) -> str:
    """How a figure changes in the most likely case, to follow its label."""
    if was is None or (was.label, was.unit) != (now.label, now.unit):
        return f"is {now.value}"
    before, after = was.values[MODE], now.values[MODE]
    if abs(after - before) <= 1e-6 * max(abs(before), abs(after)):
        return f"stays at {now.value}"
    if len(set(texts := now.beside(was))) == 1:
        return f"stays at about {now.value}"
    old, new = (with_unit(text, now.unit) for text in texts)
    # A unit that follows its number is said once.
    old = texts[0] if old.endswith(now.unit) else old
    return f"{'rises' if after > before else 'falls'} from {old} to {new}"


def _relief(baseline: Plan, called: str, plan: Plan) -> str:
    over = baseline.figures.overload
    if not over.any() or plan.figures.overload.any():
        return ""
    corner, when = worst_case(baseline, over)
    by = quantity(over[corner].sum(), baseline.settings)
    return f"{capital(called)} runs {by} above capacity{when}; this plan does not."


# Money


def cost_line(baseline: Plan, called: str, plan: Plan, *, unlike: bool) -> str:
    """What the plan saves or costs. Empty if neither has any cost that is money."""
    if not (goals.has_money(baseline) or goals.has_money(plan)):
        return ""
    if not same_money(baseline, plan):
        return (
            f"It costs {_total(plan)}, and {called} {_total(baseline)}: these cannot be subtracted."
        )
    saved = saving(baseline, plan)
    subject = "It" if goals.is_fully_priced(plan) else f"Without {unpriced_part(plan)}, it"
    amount = saved.amount + per_period(plan.instance) + (f" ({saved.share})" if saved.share else "")
    saves = saved.sign > 0 and not unlike and not saved.comes_of_serving_less[MODE]
    if not saved.sign:
        line = f"{subject} costs the same as {called}"
    elif saves:
        line = f"{subject} saves {amount} against {called}"
    else:
        line = f"{subject} costs {amount} {'less' if saved.sign > 0 else 'more'} than {called}"
    line += ", on different data" if unlike else ""
    if saved.is_mixed:
        return f"{line}; it costs {saved.range}."
    if saves and saved.comes_of_serving_less.any():  # so the range is not one of savings
        return f"{line}, in the most likely case."
    return f"{line}, with a range of {saved.range}." if saved.range else f"{line}."


def _total(plan: Plan) -> str:
    cost = money(plan.figures.total_money[MODE], plan.settings) + per_period(plan.instance)
    return cost if goals.is_fully_priced(plan) else f"{cost} without {unpriced_part(plan)}"


def _payback(baseline: Plan, called: str, plan: Plan, *, unlike: bool) -> str:
    """A closing cost is paid once, while the rest of a saving comes again in every period."""
    if not same_money(baseline, plan) or not (saved := saving(baseline, plan)).one_off:
        return ""
    period, closing = plan.instance.period or "period", money(abs(saved.one_off), plan.settings)
    whose = f", which only {called} pays," if saved.one_off < 0 else ""
    text = f"That counts one-off closing costs of {closing}{whose} in full against one {period}."
    if unlike:  # the warning has the running cost on the same data
        return text
    text += f" Without them {_running(saved, f' a {period}')}"
    if saved.one_off > 0 and saved.running <= 0:
        return f"{text}, so they are never paid back."
    if saved.one_off < 0 or saved.less_served[MODE] > 0 or saved.serves_nobody:
        return f"{text}."
    return f"{text}, which pays them back in {_duration(saved.one_off / saved.running, period)}."


def _running(saved: Saving, per: str) -> str:
    """What becomes of the cost that comes again in every period. `per` follows the amount."""
    amount = with_unit(price(abs(saved.running)), saved.currency) + per
    if not saved.running:
        return "the running cost is the same"
    if saved.running > 0 and not (saved.less_served[MODE] > 0 or saved.serves_nobody):
        return f"the running saving is {amount}"
    return f"the running cost is {amount} {'lower' if saved.running > 0 else 'higher'}"


def _duration(periods: float, period: str) -> str:
    """A number of periods, in months if it is less than one year or quarter."""
    if periods < 1 and period in _MONTHS:
        periods, period = periods * _MONTHS[period], "month"
    if periods < 0.1:
        return f"less than a tenth of a {period}"
    count = f"{periods:,.1f}".removesuffix(".0")
    return f"{count} {period}{'' if count == '1' else 's'}"


def _money_cards(
    baseline: Plan, called: str, plan: Plan, fair: Saving | None, *, unlike: bool
) -> list[Card]:
    without = "" if goals.is_fully_priced(plan) else f", without {unpriced_part(plan)}"
    cards = [saving_card(fair, f", like for like{without}", called)] if fair else []
    if same_money(baseline, plan) and (saved := saving(baseline, plan)).sign:
        kind = (" on different data" if unlike else "") + without
        cards.append(saving_card(saved, kind, called, like_for_like=not unlike))
    return cards


# Warnings


def _unlike(baseline: Plan, plan: Plan) -> tuple[list[str], Saving | None]:
    """How the data differ, and the saving on the same data if that is another."""
    phrases = [one.phrase for one in differences(baseline, plan) if one.alters_data]
    priced = baseline.found and plan.found and same_units(baseline, plan) and goals.has_money(plan)
    if not (phrases and priced and (rerun := on_same_data(baseline, plan))):
        return phrases, None
    saved, fair = saving(baseline, plan), saving(rerun, plan)
    return phrases, None if (fair.amount, fair.sign) == (saved.amount, saved.sign) else fair


def unlike_data(baseline: Plan, name: str, plan: Plan) -> str:
    """The warning for every place that shows the saving; empty if it is like for like."""
    return _warning(*_unlike(baseline, plan), baseline_words(baseline, name))


def _warning(phrases: list[str], fair: Saving | None, called: str) -> str:
    if not phrases:
        return ""
    text = f"Not like for like. {'; '.join(phrases)}."
    if fair is None:
        return text
    result = {1: f"saves {fair.phrase}", -1: f"costs {fair.phrase} more", 0: "costs the same"}
    if fair.comes_of_serving_less[MODE]:
        result[1] = f"costs {fair.phrase} less, and serves less"
    text += f" With {called} run unchanged on the same data, this plan {result[fair.sign]}."
    return f"{text} Without one-off closing costs, {_running(fair, '')}." if fair.one_off else text


def _rerouted(given: Plan, measured: Plan, called: str) -> str:
    """Says so if the baseline's figures here are not those of its own scenario."""
    if given.is_today or measured.flows is given.flows:
        return ""
    within = f" within {limits(measured.reach, measured.instance)}" if measured.reach else ""
    return (
        f"{capital(called)} was planned for another goal or limit. Here its sites serve all that "
        f"they can{within}, so that both are measured alike."
    )


def less_served(baseline: Plan, called: str, plan: Plan) -> str:
    """The warning for every place that compares the costs of plans that serve unequal amounts."""
    if not (goals.has_money(baseline) or goals.has_money(plan)):
        return ""
    lack = saving(baseline, plan).less_served
    if (lack > 0).any():
        short, who, than = plan, "This plan", called
    elif lack[MODE] < 0 and baseline.instance.shortage_cost is None and not plan.goal.maximises:
        short, who, than, lack = baseline, capital(called), "this plan", -lack
    else:
        return ""
    corner, when = worst_case(plan, lack.clip(0))
    text = (
        f"{who} serves less than {than}{when}: its unserved demand is "
        f"{quantity(lack[corner], short.settings)} higher."
    )
    if short is plan and (over := _beyond_capacity(baseline, corner)):
        text += f" {capital(called)} serves more by running {over} above capacity."
    if short.instance.shortage_cost is not None:
        return f"{text} Its cost includes the price that was set for unmet demand."
    return f"{text} Nothing is charged for that, so the costs are not like for like."


def _beyond_capacity(plan: Plan, corner: int) -> str:
    """By how much its sites run over in this case, or else its sources. Empty if neither do."""
    sources, figures = plan.instance.sources, plan.figures
    at_sources = excess(figures.supplied, sources.capacity)[corner].sum() if sources else 0
    over = max(figures.overload[corner].sum(), at_sources)
    return quantity(over, plan.settings) if over else ""


def _cheap_new_sites(baseline: Plan, called: str, plan: Plan) -> str:
    """Sites placed anywhere cost what one option says, and may undercut real ones by that alone."""
    old, new = baseline.instance.sites, plan.instance.sites
    real = old.setup_cost[MODE, baseline.layout & ~old.placed]
    placed = new.setup_cost[MODE, plan.layout & new.placed]
    if not (len(real) and len(placed) and placed.max() < real.min() and same_money(baseline, plan)):
        return ""
    cost = (
        f"a fixed cost of {money(placed.max(), plan.settings)}" if placed.any() else "no fixed cost"
    )
    return (
        f"A new site is taken to have {cost} (--setup-cost), where those of {called} "
        f"have one of at least {money(real.min(), baseline.settings)}."
    )


def _doubts(plan: Plan) -> tuple[str, ...]:
    """What could make any plan's first lines mislead, whatever it is compared with."""
    doubts = []
    if (plan.status == "feasible" and not plan.is_today) or room_for_better(plan) > _WIDE_GAP:
        doubts.append(wording.proof(plan))
    if plan.found and not plan.is_today and goals.mixes_distance_with_money(plan):
        unit = plan.instance.distance_unit or f"unit of {distance_word(plan.instance)}"
        option = "--inbound-rate" if plan.instance.prices_transport else "--rate"
        doubts.append(
            f"No rate is given for {unpriced_part(plan)}. In choosing the sites, carrying one unit "
            f"of demand over one {unit} was weighed as a cost of 1. "
            f"Give the real rate with {option}."
        )
    return (*doubts, *plan.instance.caveats)
