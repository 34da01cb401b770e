"""The side panel: every setting of the current scenario that applies to it."""

from __future__ import annotations

import itertools

import streamlit as st

from fuzzyloc.fuzzy.triangular import CORNER_WORDS, CORNERS
from fuzzyloc.present import wording
from fuzzyloc.ui.view import View, bound
from fuzzyloc.ui.widgets import text
from fuzzyloc.ui.widgets.form import Form

_WORDS: dict[str, str] = dict(zip(CORNERS, CORNER_WORDS, strict=True))
_ORDERS = {
    ",".join(order): ", then ".join(_WORDS[corner] for corner in order).capitalize()
    for order in itertools.permutations(("mode", "high", "low"))
}
_OWN_WEIGHTS = "1,1,1"
_ATTITUDES = {
    None: "One case at a time",
    "optimistic": "Optimistic",
    "most-likely": "Most likely",
    "balanced": "Balanced",
    "cautious": "Cautious",
    _OWN_WEIGHTS: "Own weights or index",
}
_GAPS = ("candidates", "setup_cost", "capacity")
_LIMITS = ("budget", "max_distance", "single_source", "robust")
_RANGES = ("demand_spread", "setup_cost_spread", "capacity_spread")


def show(view: View) -> None:
    form = Form(view)
    goal = form.value("objective")
    reach = goal in ("cover", "max-cover")
    titles = {name: objective.title for name, objective in wording.OBJECTIVES.items()}
    form.choice("objective", titles, "What the plan makes as good as it can be.")
    st.caption(text.plain(wording.OBJECTIVES[goal].help))
    if reach:
        _distance_limit(view, form, "Needed for this goal")
    form.number("max_sites", whole=True, placeholder="No limit")
    _attitude(form)
    form.triangle("rate", "What it costs to carry one unit of demand over one unit of distance.")
    _roads(view)
    if form.offers(*_GAPS, *_RANGES):
        with st.expander("Fill in the data", expanded="sites" not in view.variant.inputs.tables):
            form.number("candidates", whole=True, placeholder="Every customer")
            form.triangle("setup_cost", "What it costs to open a site whose row gives no cost.")
            form.triangle("capacity", "What a site can send if its row gives no capacity.")
            for name in _RANGES:
                form.spread(name)
    with st.expander("What if", expanded=True):
        _what_if(view, form)
    with st.expander("More limits", expanded=any(map(form.value, _LIMITS))):
        form.number(
            "budget", text.plain(form.value("currency")), placeholder="No limit", step=1000.0
        )
        if not reach:
            _distance_limit(view, form, "No limit")
        form.toggle("single_source")
        form.toggle("robust")
    with st.expander("Units"):
        form.words("demand_unit", "pallets, tonnes, pupils")
        form.words("currency", "EUR, $")
        form.choice("distance_unit", {"km": "Kilometres", "mi": "Miles"})
    with st.expander("Advanced"):
        _advanced(form)


def _distance_limit(view: View, form: Form, placeholder: str) -> None:
    unit = view.instance.distance_unit if view.instance else ""
    form.number("max_distance", unit, placeholder=placeholder, step=10.0)


def _attitude(form: Form) -> None:
    rank = form.value("rank")
    own = rank == _OWN_WEIGHTS or rank not in _ATTITUDES
    form.choice(
        "rank",
        {(rank if own and key == _OWN_WEIGHTS else key): name for key, name in _ATTITUDES.items()},
        "Optimistic plans for the best case, cautious for the worst, and balanced weighs all "
        "three. Or take one case at a time, in the priority that you choose.",
    )
    if own:
        st.text_input(
            "Weights: low, most likely, high",
            help="Three weights, or yager1, yager3, adamo:A, average:K,T, possibility, necessity.",
            **form.bind("rank", rank, lambda typed: typed.strip() or None, "-own"),
        )
    form.choice("order", _ORDERS, "The first case is optimised; the others settle its ties.")


def _roads(view: View) -> None:
    variant, workspace = view.variant, view.workspace

    def change(roads: bool) -> None:
        workspace.revise(variant.id, lambda inputs: inputs.replace(roads=roads))

    if variant.inputs.roads or (
        workspace.runner.osrm and view.instance and view.instance.distance_unit
    ):
        st.toggle(
            "Road distances",
            help="By road, from the server that the page was started with; else as the crow flies.",
            **bound(f"roads-{variant.id}", variant.inputs.roads, change),
        )


def _what_if(view: View, form: Form) -> None:
    form.number("demand_change", "%", step=5.0)
    labels = {}
    if view.instance is not None:
        sites = view.instance.sites
        labels = {
            site: f"{name} ({site})" if name not in ("", site) else site
            for site, name in zip(sites.ids, sites.names, strict=True)
        }
    form.several("require", labels, "These sites open, whatever it costs. Or click one on the map.")
    form.several("exclude", labels, "These sites stay closed. Or click one on the map.")
    form.toggle("today")


def _advanced(form: Form) -> None:
    form.toggle("crisp")
    form.number("setup_weight", step=0.5)
    form.number("time_limit", "seconds", step=30.0)
    form.number("gap", step=0.001)
    form.choice("solver", {"auto": "Automatic", "gurobi": "Gurobi", "highs": "HiGHS"})
    form.choice("method", {"auto": "Automatic", "direct": "Direct", "decomposed": "Decomposed"})
