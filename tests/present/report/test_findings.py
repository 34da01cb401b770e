"""A report holds every finding, in the words of a reader who has neither command nor page."""

import html
import io
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pptx import Presentation
from python_calamine import CalamineWorkbook

import fuzzyloc
from fuzzyloc.analysis import StressTest
from fuzzyloc.messages import Message, Option
from fuzzyloc.present.comparison import compare, first_lines
from fuzzyloc.present.report import render
from fuzzyloc.present.report.description import describe
from fuzzyloc.present.wording.phrases import money, one_format
from fuzzyloc.studies import results, sharing, what_if
from fuzzyloc.studies.migration import upgraded_stress_test
from tests.planning.cases import network
from tests.present.plans import as_today, assigned, edited, iberia
from tests.present.report.test_handouts import pages
from tests.studies.made import changed, line_study, solved
from tests.support.small import small

ENDINGS = [".pdf", ".pptx", ".html", ".xlsx"]


def text_of(data, ending):
    if ending == ".pdf":
        return " ".join(pages(data))
    if ending == ".html":
        return html.unescape(data.decode())
    if ending == ".xlsx":
        return str(
            CalamineWorkbook.from_filelike(io.BytesIO(data)).get_sheet_by_index(0).to_python()
        )
    shapes = [shape for slide in Presentation(io.BytesIO(data)).slides for shape in slide.shapes]
    texts = [shape.text_frame.text for shape in shapes if shape.has_text_frame]
    tables = [shape.table for shape in shapes if getattr(shape, "has_table", False)]
    return " ".join([*texts, *(c.text for table in tables for r in table.rows for c in r.cells)])


@pytest.fixture(scope="module")
def stressed():
    """The near site holds the most likely demand but not every draw's, and the far one the rest."""
    instance = replace(small([[1, 9]], (0, 10, 20), [10, 50], 1), rate_given=True)
    plan = fuzzyloc.solve(instance, crisp=True, service="90@5", min_sites=2, solver="highs")
    return instance, plan, fuzzyloc.stress(instance, samples=50, plan=plan)


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_service_level_that_draws_miss_is_in_every_report(stressed, ending):
    _, plan, result = stressed
    missed = result.fuzzy.missed["Service level"]
    assert 12 < missed < 28  # demand passes 10 / 0.9 in two draws of five
    text = text_of(render(plan, ending, sections=fuzzyloc.sections(result)), ending)
    assert f"but misses its service level in {missed} of them" in text


def test_a_stress_test_saved_with_its_missed_rules_only_in_its_notes_still_tells_them(stressed):
    instance, plan, result = stressed
    data = result.to_dict()
    del data["fuzzy"]["missed_rules"]
    restored = StressTest.from_dict(upgraded_stress_test(data), instance, plan.settings)
    assert restored.fuzzy.missed == result.fuzzy.missed


def test_the_slides_have_every_part_of_every_analysis_with_its_chart(stressed):
    instance, plan, result = stressed
    parts = [*fuzzyloc.sections(result), *fuzzyloc.sections(fuzzyloc.tradeoff(instance, "sites"))]
    data = render(plan, ".pptx", sections=parts)
    text = text_of(data, ".pptx")
    for part in parts:
        assert all(words in text for words in (part.title, *part.paragraphs))
        assert part.table is None or all(cell in text for cell in part.table.iloc[:, 0])
    slides = Presentation(io.BytesIO(data)).slides
    pictures = [s.element.xpath(".//p:cNvPr/@descr") for slide in slides for s in slide.shapes]
    assert all([f"Chart: {part.title}"] in pictures for part in parts if part.chart is not None)
    assert "Loss of a site" in text


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_stale_analysis_is_said_to_be_left_out(ending):
    study = solved(solved(line_study()), "stress", samples=5)
    text = text_of(sharing.export(solved(changed(study, demand_change=10)), ending), ending)
    assert "The analysis “Stress test” is left out" in text
    assert "simulated period" not in text


def test_a_saved_baseline_is_measured_at_a_limit_that_the_plan_got_later():
    study = what_if.with_today(line_study())
    plan = study.active
    study = solved(study.replace(active=study.baseline)).replace(active=plan)
    study = solved(changed(study, objective="max-cover", max_distance=5, max_sites=1))
    said = first_lines(results.plan(study.current), sharing.comparison(study))
    assert said.headline.endswith("Demand within a distance of 5 rises from 9.1% to 91%.")


def test_an_efficient_layout_and_its_scenario_have_one_value_under_one_name():
    instance, settings = network(10, "total", often=0.3)
    result = fuzzyloc.tradeoff(instance, settings=settings, solver="highs")
    table = fuzzyloc.sections(result)[0].cells
    rows = {row[0].text: [cell.value for cell in row[-3:]] for row in table.rows}
    layout = result.plans[1]
    closed = set(instance.sites.ids) - set(layout.open)
    scenario = fuzzyloc.solve(instance, settings, require=layout.open, exclude=sorted(closed))
    assert rows["Layout B"] == pytest.approx(scenario.values)
    assert rows["Layout B, rerouted for the low case"] == pytest.approx(layout.values)
    assert abs(scenario.values[1] - layout.values[1]) > 100


def test_sites_that_would_help_in_the_high_case_are_not_said_to_buy_nothing():
    # A second site costs 150. It saves 100 when most likely, and 1,000 in the high case.
    instance = small([[0, 100], [100, 0]], [50, (1, 1, 10)], setup=150)
    (section,) = fuzzyloc.sections(fuzzyloc.tradeoff(instance, "sites", objective="total"))
    assert "no better in the most likely case, which comes first" in section.paragraphs[0]
    assert "may still do better in one of the other cases" in section.paragraphs[0]


def test_slides_have_what_was_added_up_and_every_typed_cost_but_no_flag_or_advice():
    lines = pd.DataFrame(
        {
            "order": range(6),
            "city": ["Paris", "Lyon", "Lille", "Paris", "Lyon", None],
            "product": ["Milk", "Snacks"] * 3,
            "quantity": [1, 2, 3, 4, 5, 6],
            "Weight kg": [9, 8, 7, 6, 5, 4],
        }
    )
    typed = {"rate": 0.25, "setup_cost": 9000, "handling_cost": 1.5, "capacity": (30, 40, 50)}
    instance = fuzzyloc.load(lines, drop_incomplete=True, **typed)
    assert any("--column" in text for text in instance.caveats)
    plan = fuzzyloc.solve(instance, objective="total", shortage_cost=7000, currency="€")
    parts = fuzzyloc.sections(fuzzyloc.stress(instance, samples=5, plan=plan))
    text = text_of(render(plan, ".pptx", sections=parts), ".pptx")
    assert "2 products in product are added together" in text
    assert all(cost in text for cost in ("€0.25", "€9,000", "€1.50", "7,000", "40 (30 to 50)"))
    assert re.search(r"(leaves|left) out", text)
    assert not re.search(r"--[a-z]|“Columns”|\b[Gg]ive\b|sets it|option", text)


@pytest.mark.parametrize(
    ("message", "read"),
    [
        (
            Message.caveat(
                "demand-column",
                'the demand is "Units".',
                'To add up "Weight lb" instead, give {column}.',
                column=Option("column", "c.d=W"),
            ).at("a.csv"),
            'a.csv: the demand is "Units".',
        ),
        (
            Message.caveat(
                "country", "It is taken to be France;", "{it} sets it.", it=Option("country")
            ),
            "It is taken to be France.",
        ),
        (
            Message.caveat(
                "draws", "There was time for 3 draws.", "Raise {it}.", it=Option("time_limit")
            ),
            "There was time for 3 draws.",
        ),
        (
            Message.caveat(
                "free",
                "New sites have no fixed cost ({it}).",
                for_reader="New sites have no fixed cost.",
                it=Option("setup_cost"),
            ),
            "New sites have no fixed cost.",
        ),
        (
            Message.caveat("unread", 'Not read: columns "{it}" of a.csv.', it="--rate. Add; x"),
            'Not read: columns "--rate. Add; x" of a.csv.',
        ),
    ],
)
def test_a_message_keeps_its_finding_and_loses_its_advice(message, read):
    assert describe(edited(iberia(), caveats=(message,))).first_lines.warnings == (read,)


def test_a_header_that_reads_like_a_background_caveat_leaves_its_warning_on_the_first_page():
    towns = {"lat": [40.4, 41.4], "lon": [-3.7, 2.2], "demand": [5, 6]}
    instance = fuzzyloc.load(pd.DataFrame({**towns, "Demand is per pallet": ["a", "b"]}), rate=1)
    report = describe(fuzzyloc.solve(instance, max_sites=1, solver="highs"))
    (warning,) = (text for text in report.first_lines.warnings if "Not read" in text)
    assert "Demand is per pallet" in warning


@pytest.mark.parametrize(("name", "is_today"), [("Today", False), ("As it is", True)])
def test_a_baseline_is_todays_network_by_how_it_was_made_and_not_by_its_name(name, is_today):
    baseline = as_today(iberia()) if is_today else assigned(iberia(), [0, 2, 0, 0])
    report = describe(iberia(), comparison=compare({name: baseline, "Plan": iberia()}))
    assert ("Today's network" in report.method) == is_today
    assert ("today's network" in " ".join(report.first_lines.lines)) == is_today
    assert ("beside today's network" in report.scenarios[0].message) == is_today


def emitting(plan):
    """The plan at 100 kg a unit and kilometre, and 1,000 kg a unit handled."""
    sites = {"co2_per_unit": np.full((3, 3), 1000)}
    return edited(plan, sites=sites, co2_rate=fuzzyloc.Triangular(100, 100, 100))


@pytest.mark.parametrize("ending", ENDINGS)
def test_an_optional_figure_is_in_every_report_with_its_change_and_its_basis(ending):
    # The plan carries 11,400 unit-km and today's network 27,800. Both handle 130 units.
    plan = emitting(iberia())
    comparison = compare({"Today": as_today(plan), "Plan": plan})
    text = text_of(render(plan, ending, comparison=comparison), ending)
    assert all(part in text for part in ("CO2 emissions", "1,270", "2,910"))
    assert "Transport emits 100 kg of CO2" in text


def test_an_optional_figure_has_its_own_finding_and_is_subtracted_only_on_one_basis():
    plan = emitting(iberia())

    def finding(baseline):
        report = describe(plan, comparison=compare({"Today": baseline, "Plan": plan}))
        return next(chapter for chapter in report.findings if chapter.topic == "CO2 emissions")

    assert finding(as_today(plan)).message == "CO2 emissions: 1,270 t, down from 2,910 t."
    assert finding(as_today(iberia())).message == "CO2 emissions: 1,270 t."
    other = finding(as_today(edited(plan, co2_rate=fuzzyloc.Triangular(1, 1, 1))))
    assert (other.message, other.table.rows[0][-1].text) == ("CO2 emissions: 1,270 t.", "")


def test_the_card_of_an_optional_figure_stays_when_a_slide_has_room_for_only_four():
    plan = emitting(iberia(currency="Czechoslovak crowns"))
    comparison = compare({"Today": as_today(plan), "Plan": plan})
    cards = describe(plan, comparison=comparison).first_lines.cards
    first = Presentation(io.BytesIO(render(plan, ".pptx", comparison=comparison))).slides[0]
    headings = [shape.text_frame.text.split("\n")[0] for shape in first.shapes]
    shown = [card.label for card in cards if card.label in headings]
    assert (len(cards), len(shown), shown[-1]) == (5, 4, "CO2 emissions")


def test_with_no_plan_the_remedies_are_in_plain_words():
    plan = fuzzyloc.solve(small([[1, 9], [9, 1]]), max_distance=5, max_sites=1, solver="highs")
    assert "--max-sites" in plan.reason
    (line,) = describe(plan).first_lines.lines
    assert "raise the number of sites allowed to 2" in line
    assert "--" not in line
    old, new = Option("service", "90@30min"), Option("service", "80@30min", value_only=True)
    reason = Message.error("service", "Lower {old} to {new}.", old=old, new=new)
    assert describe(replace(plan, reason=reason)).first_lines.lines[0] == (
        "Lower the service level (90% within 30 min) to 80% within 30 min."
    )


def test_a_region_that_no_site_can_reach_is_not_given_empty_brackets():
    instance = small([[1, 1], [1, 9]], [1, 5], [2, 99])
    plan = fuzzyloc.solve(instance, max_distance=5, solver="highs")
    assert "the only site that can reach it, S1, has a capacity of 2" in plan.reason
    assert "()" not in plan.reason


def test_a_chart_is_in_minutes_when_the_limit_is_and_has_a_column_at_the_limit():
    plan = edited(iberia(objective="max-cover", max_time=130), speed=120)
    plan = assigned(plan, [0, -1, 1, 1])  # Córdoba is 150 minutes from Madrid
    service = describe(plan).findings[0]
    assert service.message == "85% of demand is within 130 min."  # 110 of 130
    shares = dict(zip(service.shape.categories, service.shape.series[0].shares, strict=True))
    assert (shares["130 min"], shares["150 min"]) == pytest.approx((110 / 130, 1))


@pytest.mark.parametrize(
    ("values", "texts"),
    [
        ([957_000, 1_200_000], ["957,000", "1,200,000"]),
        ([2e6, 1_987_000], ["2.00 million", "1.99 million"]),
        ([163.04, 87.7, 0], ["163.0", "87.7", "0.0"]),
        ([5, 12], ["5", "12"]),
    ],
)
def test_the_numbers_of_a_row_have_one_format(values, texts):
    assert list(map(one_format(values), values)) == texts


def test_a_row_of_the_comparison_has_one_format_with_its_difference():
    big = edited(iberia(), {"demand": iberia().instance.customers.demand * 80})
    plan = assigned(big, [0, 0, 0, 1])
    row = compare({"Today": as_today(big), "Plan": plan}).table().loc["Transport cost"]
    assert row.tolist() == ["2,224,000", "912,000 (-1,312,000, -59%)"]


def test_small_sums_of_money_show_their_cents():
    pounds = fuzzyloc.Settings(currency="£")
    assert [money(value, pounds) for value in (13.4, 18, 0.004)] == ["£13.40", "£18", "£0.004"]


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        ({"co2_rate": None}, "CO2 emissions leave out transport"),
        (
            {"sites": {"co2_per_unit": [(0, 1000, 1000)] * 3}},
            "for handling goods at Madrid",
        ),
        ({"sites": {"co2_per_unit": np.full((3, 3), 10)}}, "CO2 per unit: 1,000 → 10 at 3 sites"),
        ({"customers": {"demand": iberia().instance.customers.demand / 2}}, "Not like for like. "),
    ],
)
def test_what_could_make_emissions_mislead_stands_on_the_first_page_and_in_their_chapter(
    change, warning
):
    today = as_today(emitting(iberia()))
    plan = edited(emitting(iberia()), **change)
    comparison = compare({"Today": today, "Plan": plan})
    text = text_of(render(plan, ".html", comparison=comparison), ".html")
    first_page, _, chapter = text.rpartition("CO2 emissions: ")
    assert warning in first_page and warning in chapter[: chapter.index("Risks")]
