"""What a plan does to service and to cost against its baseline, in sentences and warnings.

Each function returns finished text, or "" if it has nothing to say. `decision.py` puts them in
order. Throughout, `called` is the baseline's name inside a sentence, from `baseline_words`, and the
warnings are messages, which each surface words for itself.

Two rules hold everywhere: serving less is never called a saving, and a difference in cost on
different data always says so.
"""

from typing import NamedTuple

from fuzzyloc.domain.figures import excess
from fuzzyloc.domain.goals import Kind
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.words import counted
from fuzzyloc.fuzzy.triangular import MODE
from fuzzyloc.messages import Level, Message, Option
from fuzzyloc.present.comparison.baseline import (
    ROUNDING,
    Saving,
    measured_alike,
    on_same_data,
    same_money,
    same_units,
    saving,
)
from fuzzyloc.present.comparison.input_changes import differences, factor_differences
from fuzzyloc.present.wording import goals
from fuzzyloc.present.wording.figures import (
    LEFT_OUT,
    KeyFigure,
    all_figures,
    cover_figure,
    length_figures,
    optional_figures,
    reaches,
    service_figure,
)
from fuzzyloc.present.wording.phrases import (
    capital,
    money,
    number,
    paragraph,
    part_of_demand,
    per_period,
    percent,
    price,
    quantity,
    signed,
    with_unit,
)

_MONTHS_IN = {"year": 12, "quarter": 3}


def baseline_words(plan: Plan, name: str) -> str:
    """What a scenario is called inside a sentence: "today's network", or its name in quotes."""
    return "today's network" if plan.is_today else f"“{name}”"


def main_change(baseline: Plan, called: str, plan: Plan) -> str:
    """Say in a sentence or two how the plan does against the baseline on what its goal is about."""
    if goals.is_about_service(plan):
        return service_change(measured_alike(baseline, plan), plan)
    if not goals.is_fully_priced(plan):
        return service_line(baseline, plan)
    unlike = any(difference.alters_data for difference in differences(baseline, plan))
    line = cost_line(baseline, called, plan, unlike=unlike)
    return paragraph(line, less_served(baseline, called, plan))


# Service


def service_change(baseline: Plan, plan: Plan) -> str:
    """Say what becomes of the figure that a goal about service pursues, to follow the headline."""
    if (now := service_figure(plan, plan)) is None:
        return ""
    label = f"The {goals.goal_label(plan).lower()}" if goals.minimises_length(plan) else now.label
    return f"{label} {_change_words(service_figure(baseline, plan), now)}."


def served_and_sites_line(baseline: Plan, called: str, plan: Plan) -> str:
    """Give the amounts behind the headline of a goal about service, and the sites that it takes."""
    if not len(plan.flows):
        return "It serves nobody."
    was, now = len(baseline.open), len(plan.open)
    sites = counted(now, "site") + (", as before" if was == now else f" in place of {was:,}")
    if not plan.goal.uses_reach or service_figure(baseline, plan) is None:
        return f"That takes {sites}."
    before, after = (one.travel.within(plan.reach)[MODE] for one in (baseline, plan))
    served = part_of_demand(after, plan.instance.customers.demand[MODE].sum(), plan.settings)
    reads_same = number(before) == number(after)
    earlier = f"the same as {called}" if reads_same else f"where {called} serves {number(before)}"
    return f"It serves {served}{goals.in_case(plan, MODE)}, {earlier}. That takes {sites}."


def service_line(baseline: Plan, plan: Plan) -> str:
    """Give distances and cover before and after, but for what the headline says already."""
    if not len(plan.flows):
        return "" if goals.is_about_service(plan) else "It serves nobody."
    old_mean, old_greatest = length_figures(baseline, plan)
    mean, greatest = length_figures(plan, baseline)
    in_headline = service_figure(plan, plan)
    line = f"{mean.subject} {_change_words(old_mean, mean)}"
    if greatest != in_headline:
        line += f", and the greatest {_change_words(old_greatest, greatest)}"
    sentences = [f"{line}."]
    if any(one.figures.unserved[MODE].any() for one in (baseline, plan)):
        sentences.append(LEFT_OUT)
    pairs = [
        (cover_figure(baseline, reach), cover_figure(plan, reach))
        for reach in reaches(plan)[:2] or reaches(baseline)[:1]
    ]
    if plan.goal.kind is Kind.WORST_CUSTOMER and not plan.is_today:
        pairs.append((all_figures(baseline).get("worst_cost"), all_figures(plan).get("worst_cost")))
    for was, now in pairs:
        if now and now != in_headline:
            sentences.append(f"{now.label} {_change_words(was, now)}.")
    return paragraph(*sentences)


def overload_relief(baseline: Plan, called: str, plan: Plan) -> str:
    """Say that the baseline runs above capacity, if it does and the plan does not."""
    overload = baseline.figures.overload
    if not overload.any() or plan.figures.overload.any():
        return ""
    corner = goals.case_to_report(overload)
    amount = quantity(overload[corner].sum(), baseline.settings)
    when = goals.in_case(baseline, corner)
    return f"{capital(called)} runs {amount} above capacity{when}; this plan does not."


def _change_words(was: KeyFigure | None, now: KeyFigure) -> str:
    """Say how a figure changes, to follow its label: "falls from 214 to 87.7 km".

    With no earlier figure that is like it, this gives only the value.
    """
    if was is None or not now.is_like(was) or was.unit != now.unit:
        return f"is {now.value}"
    verb, rest = _verb_and_values(was, now)
    return f"{verb}s {rest}"


def _verb_and_values(
    was: KeyFigure, now: KeyFigure, *, repeat_unit: bool = False
) -> tuple[str, str]:
    """A most likely change as "rise", "fall" or "stay", and the values that follow that verb.

    A unit that follows its number is said once, unless `repeat_unit` asks for it with both.
    """
    before, after = was.values[MODE], now.values[MODE]
    if abs(after - before) <= ROUNDING * max(abs(before), abs(after)):
        return "stay", f"at {now.value}"
    old, new = now.beside(was)
    if old == new:
        return "stay", f"at about {now.value}"
    unit_follows = with_unit(old, now.unit).endswith(now.unit)
    if repeat_unit or not unit_follows:
        old = with_unit(old, now.unit)
    return "rise" if after > before else "fall", f"from {old} to {with_unit(new, now.unit)}"


# Optional figures


def optional_figures_line(baseline: Plan, called: str, plan: Plan) -> str:
    """Say in a sentence each what becomes of the plan's optional figures, such as emissions."""
    earlier = {figure.key: figure for figure in optional_figures(baseline)}
    sentences = []
    for now in optional_figures(plan):
        was = earlier.get(now.key)
        is_plural = now.label.endswith("s")
        period = per_period(plan.instance)
        stated = f"{now.label} {'are' if is_plural else 'is'} {now.value}{period}"
        if was is None:
            sentences.append(f"{stated}; {called} has no such figure.")
        elif not now.is_like(was):
            other = f"{was.value} for {called} on another basis"
            sentences.append(f"{stated}, and {other}: these cannot be subtracted.")
        else:
            verb, values = _verb_and_values(was, now, repeat_unit=True)
            text = f"{now.label} {verb if is_plural else f'{verb}s'} {values}"
            text += period
            if share := relative_change(was, now):
                text += f" ({share})"
            if verb == "fall" and saving(baseline, plan).serves_less:
                text += ", with less demand served"
            sentences.append(f"{text}.")
    return paragraph(*sentences)


def optional_figure_omissions(plan: Plan) -> list[Message]:
    """Warn of what the plan's optional figures leave out for want of data."""
    figures = plan.figures.optional if plan.found else {}
    texts = (figure.omissions(plan.instance, plan.flows) for figure in figures)
    return [
        Message("figure-omits", "{text}", level=Level.WARNING, text=text) for text in texts if text
    ]


def unlike_factors(baseline: Plan, plan: Plan) -> str:
    """Warn if an optional figure is subtracted although its factors differ at some sites."""
    earlier = {figure.key: figure for figure in optional_figures(baseline)}
    subtracted = [
        now.label
        for now in optional_figures(plan)
        if now.key in earlier and now.is_like(earlier[now.key])
    ]
    if not (subtracted and (found := factor_differences(baseline, plan))):
        return ""
    return Message(
        "unlike-factors",
        "Not like for like in {figures}. {differences}.",
        level=Level.WARNING,
        figures=" and ".join(subtracted),
        differences="; ".join(difference.phrase for difference in found),
    )


def relative_change(was: KeyFigure, now: KeyFigure) -> str:
    """Write a most likely change as in "-11%". Empty from 0, or if the two values read the same."""
    before, after = was.values[MODE], now.values[MODE]
    old, new = now.beside(was)
    is_change = old != new and abs(after - before) > ROUNDING * max(abs(before), abs(after))
    return signed(after / before - 1, percent) if before and is_change else ""


# Money


def cost_line(baseline: Plan, called: str, plan: Plan, *, unlike: bool) -> str:
    """Say what the plan saves or costs more. `unlike` is whether the two rest on different data."""
    if not (goals.has_money(baseline) or goals.has_money(plan)):
        return ""
    if not same_money(baseline, plan):
        ours, theirs = _total_cost(plan), _total_cost(baseline)
        return f"It costs {ours}, and {called} {theirs}: these cannot be subtracted."
    saved = saving(baseline, plan)
    subject = "It" if goals.is_fully_priced(plan) else f"Without {goals.unpriced_part(plan)}, it"
    amount = saved.amount + per_period(plan.instance) + (f" ({saved.share})" if saved.share else "")
    saves = saved.sign > 0 and saved.is_saving and not unlike
    if not saved.sign:
        line = f"{subject} costs the same as {called}"
    elif saves:
        line = f"{subject} saves {amount} against {called}"
    else:
        line = f"{subject} costs {amount} {'less' if saved.sign > 0 else 'more'} than {called}"
    if unlike:
        line += ", on different data"
    if saved.is_mixed:
        return f"{line}; it costs {saved.range}."
    if saves and saved.comes_of_serving_less.any():  # so the range is not one of savings
        return f"{line}, in the most likely case."
    return f"{line}, with a range of {saved.range}." if saved.range else f"{line}."


def payback_line(baseline: Plan, called: str, plan: Plan, *, unlike: bool) -> str:
    """Set closing costs, which are paid once, against the saving that comes in every period."""
    if not same_money(baseline, plan) or not (saved := saving(baseline, plan)).one_off:
        return ""
    period, closing = plan.instance.period or "period", money(abs(saved.one_off), plan.settings)
    whose = f", which only {called} pays," if saved.one_off < 0 else ""
    text = f"That counts one-off closing costs of {closing}{whose} in full against one {period}."
    if unlike:  # the warning has the running cost on the same data
        return text
    text += f" Without them {_running_cost_clause(saved, f' a {period}')}"
    if saved.one_off > 0 and saved.running <= 0:
        return f"{text}, so they are never paid back."
    if saved.one_off < 0 or saved.serves_less:
        return f"{text}."
    return f"{text}, which pays them back in {_duration(saved.one_off / saved.running, period)}."


def _total_cost(plan: Plan) -> str:
    """Write a plan's most likely cost, with its period and whatever it leaves out."""
    cost = money(plan.figures.total_money[MODE], plan.settings) + per_period(plan.instance)
    return cost if goals.is_fully_priced(plan) else f"{cost} without {goals.unpriced_part(plan)}"


def _running_cost_clause(saved: Saving, per: str) -> str:
    """Say what becomes of the cost that comes again in every period. `per` follows the amount."""
    if not saved.running:
        return "the running cost is the same"
    amount = with_unit(price(abs(saved.running)), saved.currency) + per
    if saved.running > 0 and not saved.serves_less:
        return f"the running saving is {amount}"
    return f"the running cost is {amount} {'lower' if saved.running > 0 else 'higher'}"


def _duration(periods: float, period: str) -> str:
    """Write a number of periods, in months if it is less than one year or quarter."""
    if periods < 1 and period in _MONTHS_IN:
        periods, period = periods * _MONTHS_IN[period], "month"
    if periods < 0.1:
        return f"less than a tenth of a {period}"
    count = f"{periods:,.1f}".removesuffix(".0")
    return f"{count} {period}{'' if count == '1' else 's'}"


# Warnings


class UnlikeData(NamedTuple):
    """How two plans' data differ, as far as that makes their costs not like for like.

    Attributes:
        phrases: One for each difference. There are none if the plans are like for like.
        fair_saving: The saving against the baseline run on the plan's data, if that can be worked
            out and reads differently from the plain one.
    """

    phrases: list[str]
    fair_saving: Saving | None = None

    @staticmethod
    def between(baseline: Plan, plan: Plan) -> "UnlikeData":
        """Find how the data of a baseline and a plan differ."""
        phrases = [one.phrase for one in differences(baseline, plan) if one.alters_data]
        both_found = baseline.found and plan.found
        if not (phrases and both_found and same_units(baseline, plan) and goals.has_money(plan)):
            return UnlikeData(phrases)
        if (rerun := on_same_data(baseline, plan)) is None:
            return UnlikeData(phrases)
        plain, fair = saving(baseline, plan), saving(rerun, plan)
        reads_same = (fair.amount, fair.sign) == (plain.amount, plain.sign)
        return UnlikeData(phrases, None if reads_same else fair)

    def warning(self, called: str) -> str:
        """Warn of each difference, and give the saving on the same data if that is another."""
        if not self.phrases:
            return ""
        return Message(
            "not-like-for-like",
            "Not like for like. {differences}.{on_same_data}",
            level=Level.WARNING,
            differences="; ".join(self.phrases),
            on_same_data=self._fair_saving_sentences(called),
        )

    def _fair_saving_sentences(self, called: str) -> str:
        """Give the saving on the same data, after a space. Empty if there is none to give."""
        if (fair := self.fair_saving) is None:
            return ""
        if fair.comes_of_serving_less[MODE]:
            result = f"costs {fair.phrase} less, and serves less"
        elif fair.sign > 0:
            result = f"saves {fair.phrase}"
        else:
            result = f"costs {fair.phrase} more" if fair.sign else "costs the same"
        text = f" With {called} run unchanged on the same data, this plan {result}."
        if fair.one_off:
            text += f" Without one-off closing costs, {_running_cost_clause(fair, '')}."
        return text


def unlike_data(baseline: Plan, name: str, plan: Plan) -> str:
    """Warn, wherever the saving is shown, if it is not like for like. `name` is the baseline's."""
    return UnlikeData.between(baseline, plan).warning(baseline_words(baseline, name))


def less_served(baseline: Plan, called: str, plan: Plan) -> str:
    """Warn, wherever costs are compared, if one of the two plans serves less than the other."""
    if not (goals.has_money(baseline) or goals.has_money(plan)):
        return ""
    gap = saving(baseline, plan).less_served
    if (gap > 0).any():
        short, who, than = plan, "This plan", called
    elif gap[MODE] < 0 and baseline.instance.shortage_cost is None and not plan.goal.maximises:
        short, who, than, gap = baseline, capital(called), "this plan", -gap
    else:
        return ""
    corner = goals.case_to_report(gap.clip(0))
    reasons = []
    if short is plan and (excess_amount := _beyond_capacity(baseline, corner)):
        reasons.append(f"{capital(called)} serves more by running {excess_amount} above capacity.")
    if short.instance.shortage_cost is not None:
        reasons.append("Its cost includes the price that was set for unmet demand.")
    else:
        reasons.append("Nothing is charged for that, so the costs are not like for like.")
    return Message(
        "serves-less",
        "{who} serves less than {than}{when}: its unserved demand is {amount} higher. {reasons}",
        level=Level.WARNING,
        who=who,
        than=than,
        when=goals.in_case(plan, corner),
        amount=quantity(gap[corner], short.settings),
        reasons=paragraph(*reasons),
    )


def _beyond_capacity(plan: Plan, corner: int) -> str:
    """Write by how much a plan's sites or sources run over in one case. Empty if neither do."""
    sources, figures = plan.instance.sources, plan.figures
    at_sources = excess(figures.supplied, sources.capacity)[corner].sum() if sources else 0
    over = max(figures.overload[corner].sum(), at_sources)
    return quantity(over, plan.settings) if over else ""


def rerouted_baseline(given: Plan, measured: Plan, called: str) -> str:
    """Warn if `measured_alike` has routed a scenario again, so that its figures are not its own."""
    if given.is_today or measured.flows is given.flows:
        return ""
    return Message(
        "baseline-rerouted",
        "{baseline} was planned for another goal or limit. Here its sites serve all that they "
        "can{within}, so that both are measured alike.",
        level=Level.WARNING,
        baseline=capital(called),
        within=goals.within_limits(measured),
    )


def cheap_new_sites(baseline: Plan, called: str, plan: Plan) -> str:
    """Warn if new sites cost less than every real one, and so may win by that alone.

    Sites that are placed anywhere cost whatever one option says.
    """
    old, new = baseline.instance.sites, plan.instance.sites
    real = old.setup_cost[MODE, baseline.layout & ~old.placed]
    placed = new.setup_cost[MODE, plan.layout & new.placed]
    if not (len(real) and len(placed) and placed.max() < real.min() and same_money(baseline, plan)):
        return ""
    dearest = money(placed.max(), plan.settings)
    return Message(
        "cheap-new-sites",
        "A new site is taken to have {cost} ({option}), where those of {baseline} have one of at "
        "least {least}.",
        level=Level.WARNING,
        for_reader="A new site is taken to have {cost}, where those of {baseline} have one of at "
        "least {least}.",
        cost=f"a fixed cost of {dearest}" if placed.any() else "no fixed cost",
        option=Option("setup_cost"),
        baseline=called,
        least=money(real.min(), baseline.settings),
    )
