"""The first lines of any result: what to do, what it saves, and what happens to service."""

from dataclasses import dataclass

from fuzzyloc.domain.goals import Kind
from fuzzyloc.domain.plan import Plan
from fuzzyloc.fuzzy.triangular import HIGH, MODE
from fuzzyloc.present import wording
from fuzzyloc.present.comparison.cards import Card, change_cards, plan_cards, saving_cards
from fuzzyloc.present.comparison.moves import changes
from fuzzyloc.present.comparison.premises import differences
from fuzzyloc.present.comparison.saving import Saving, on_same_data, same_money, saving
from fuzzyloc.present.wording.figures import KeyFigure, all_figures, service_figures
from fuzzyloc.present.wording.phrases import capital, money, per_period, quantity
from fuzzyloc.present.wording.sentences import summary_lines, troubles

_MOST_CARDS = 5


@dataclass(frozen=True)
class Verdict:
    """The first of the `lines` is about money, or else about the goal.

    `warnings` must stand right beside the lines, which could mislead without them. They may
    name flags: see `wording.with_labels`.
    """

    headline: str
    lines: tuple[str, ...]
    warnings: tuple[str, ...]
    cards: tuple[Card, ...] = ()


def alone(plan: Plan) -> Verdict:
    lines = summary_lines(plan) if plan.found else [wording.with_labels(plan.reason or "")]
    cards = plan_cards(plan)
    return Verdict(wording.headline(plan), tuple(filter(None, lines)), _doubts(plan), tuple(cards))


def against(baseline: Plan, name: str, plan: Plan) -> Verdict:
    """Both have a plan. `name` is the baseline's."""
    called, moves = baseline_words(name), changes(baseline, plan)
    unlike, fair = _unlike(baseline, plan)
    saved = saving(baseline, plan) if same_money(baseline, plan) else None
    lines = (
        cost_line(baseline, called, plan, unlike=bool(unlike)),
        moves.named,
        service_line(baseline, plan),
        " ".join(filter(None, (troubles(plan), _relief(baseline, called, plan)))),
        moves.detail,
    )
    warnings = (
        _warning(unlike, fair, called),
        _less_delivered(baseline, called, plan),
        _cheap_new_sites(baseline, called, plan),
        *_doubts(plan),
    )
    cards = [*saving_cards(saved, fair, called, bool(unlike)), *change_cards(baseline, plan, moves)]
    return Verdict(
        moves.headline,
        tuple(filter(None, lines)),
        tuple(filter(None, warnings)),
        tuple(cards[:_MOST_CARDS]),
    )


def baseline_words(name: str) -> str:
    """The baseline as it is called inside a sentence."""
    return "today's network" if name.lower() in ("today", "today's network") else f"“{name}”"


def cost_line(baseline: Plan, called: str, plan: Plan, *, unlike: bool) -> str:
    if not same_money(baseline, plan):
        now, was = (
            money(one.figures.total_cost[MODE], one.settings) + per_period(one.instance)
            for one in (plan, baseline)
        )
        return f"It costs {now}, and {called} {was}: these cannot be subtracted."
    saved = saving(baseline, plan)
    amount = saved.amount + per_period(plan.instance) + (f" ({saved.share})" if saved.share else "")
    if not saved.sign:
        line = f"It costs the same as {called}"
    elif saved.sign > 0 and not unlike:
        line = f"It saves {amount} against {called}"
    else:
        line = f"It costs {amount} {'less' if saved.sign > 0 else 'more'} than {called}"
    line += ", on different data" * unlike
    if saved.is_mixed:
        return f"{line}; it costs {saved.range}."
    return f"{line}, with a range of {saved.range}." if saved.range else f"{line}."


def service_line(baseline: Plan, plan: Plan) -> str:
    old, new = all_figures(baseline), all_figures(plan)
    mean, most = (_moves(old[key], new[key]) for key in ("mean_distance", "greatest_distance"))
    line = f"{new['mean_distance'].label} {mean}, and the greatest {most}."
    levels = plan.settings.service[:1] or baseline.settings.service[:1]
    pairs = [*zip(service_figures(baseline, levels), service_figures(plan, levels), strict=False)]
    pairs += [(old[key], new[key]) for key in _pursued(plan)]
    return " ".join([line, *(f"{now.label} {_moves(was, now)}." for was, now in pairs)])


def _pursued(plan: Plan) -> list[str]:
    """What a goal other than cost and distance is after: it is why the plan may cost more."""
    if plan.method == "today":
        return []
    if plan.goal.maximises:
        return ["served_share"]
    keys = {Kind.WORST_CUSTOMER: ["worst_cost"], Kind.WORST_LINK: ["dearest_link"]}
    return keys.get(plan.goal.kind, [])


def _moves(was: KeyFigure, now: KeyFigure) -> str:
    if was.value == now.value:
        return f"stays at {now.value}"
    if (was.label, was.unit) != (now.label, now.unit):
        return f"is {now.value}"
    verb = "rises" if now.values[MODE] > was.values[MODE] else "falls"
    # A unit that follows its number is said once.
    before = was.bare(was.values[MODE]) if was.value.endswith(was.unit) else was.value
    return f"{verb} from {before} to {now.value}"


def _relief(baseline: Plan, called: str, plan: Plan) -> str:
    over = baseline.figures.overload.sum(axis=1) > 0
    if not over.any() or plan.figures.overload.any():
        return ""
    when = " in the high case" if over[HIGH] and not over[MODE] else ""
    return f"{capital(called)} runs above capacity{when}; this plan does not."


def _unlike(baseline: Plan, plan: Plan) -> tuple[list[str], Saving | None]:
    """How the data differ, and the saving on the same data if that is another."""
    phrases = [one.phrase for one in differences(baseline, plan) if one.alters_data]
    priced = baseline.found and plan.found and same_money(baseline, plan)
    if not (phrases and priced and (rerun := on_same_data(baseline, plan))):
        return phrases, None
    saved, fair = saving(baseline, plan), saving(rerun, plan)
    return phrases, None if (fair.amount, fair.sign) == (saved.amount, saved.sign) else fair


def unlike_data(baseline: Plan, name: str, plan: Plan) -> str:
    """The warning for every place that shows the saving; empty if it is like for like."""
    return _warning(*_unlike(baseline, plan), baseline_words(name))


def _warning(phrases: list[str], fair: Saving | None, called: str) -> str:
    if not phrases:
        return ""
    text = f"Not like for like. {'; '.join(phrases)}."
    if fair is None:
        return text
    result = {1: f"saves {fair.phrase}", -1: f"costs {fair.phrase} more", 0: "costs the same"}
    return f"{text} With {called} run unchanged on the same data, this plan {result[fair.sign]}."


def _less_delivered(baseline: Plan, called: str, plan: Plan) -> str:
    """Unserved demand that has no price makes either plan look cheaper than it is."""
    was, now = (one.figures.unserved[MODE].sum() for one in (baseline, plan))
    short, who, than = (plan, "This plan", called) if now > was else (baseline, called, "this plan")
    if abs(now - was) <= 1e-6 * max(was, now) or short.instance.shortage_cost is not None:
        return ""
    lack = quantity(abs(now - was), short.settings)
    return f"{capital(who)} leaves {lack} more unserved than {than}, and is charged nothing for it."


def _cheap_new_sites(baseline: Plan, called: str, plan: Plan) -> str:
    """Sites placed anywhere cost what one option says, and may undercut real ones by that alone."""
    old, new = baseline.instance.sites, plan.instance.sites
    real = old.setup_cost[MODE, baseline.layout & ~old.placed]
    placed = new.setup_cost[MODE, plan.layout & new.placed]
    if not (len(real) and len(placed) and placed.max() < real.min() and same_money(baseline, plan)):
        return ""
    cost = money(placed.max(), plan.settings) if placed.any() else "nothing"
    return (
        f"A new site is taken to cost {cost} to set up (--setup-cost), where those of {called} "
        f"cost at least {money(real.min(), baseline.settings)}."
    )


def _doubts(plan: Plan) -> tuple[str, ...]:
    unproved = plan.status == "feasible" and plan.method != "today"
    return (*([wording.proof(plan)] if unproved else []), *plan.instance.caveats)
