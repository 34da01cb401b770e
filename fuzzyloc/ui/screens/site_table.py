"""Every site of a plan, the open ones first, with a tick to keep it open or closed."""

from __future__ import annotations

import numpy as np
import pandas as pd
import streamlit as st

from fuzzyloc.domain.plan import Plan
from fuzzyloc.fuzzy.triangular import HIGH, MODE
from fuzzyloc.present import wording
from fuzzyloc.present.wording.sites import site_names
from fuzzyloc.studies import answers
from fuzzyloc.studies.scenarios import what_if
from fuzzyloc.ui.view import View

_TICKS = {"Keep open": "required", "Keep closed": "excluded"}


def show(view: View, plan: Plan, baseline: Plan | None) -> None:
    frame = _frame(view, plan, baseline)
    turn = st.session_state.setdefault("site-ticks", 0)
    key = f"sites-{answers.version(view.variant)[:12]}-{turn}"

    def ticked() -> None:
        # The study holds the ticks; a new key makes the editor forget its own.
        st.session_state["site-ticks"] += 1
        for row, cells in st.session_state[key]["edited_rows"].items():
            for column, on in cells.items():
                view.force(frame.index[int(row)], _TICKS[column] if on else "candidate")

    amount = st.column_config.NumberColumn(format="localized")
    with st.container(key="site-table"):
        st.data_editor(
            frame,
            key=key,
            on_change=ticked,
            hide_index=True,
            placeholder="",
            disabled=[str(column) for column in frame if column not in _TICKS],
            column_config={
                **dict.fromkeys(("Load", "High load", "Capacity", "Fixed cost"), amount),
                "Use": st.column_config.ProgressColumn(
                    help="Of its capacity, in the most likely case.", format="%.0f%%", max_value=100
                ),
            },
        )


def _frame(view: View, plan: Plan, baseline: Plan | None) -> pd.DataFrame:
    sites, figures, opened = plan.instance.sites, plan.figures, plan.layout
    now = view.instance.sites if view.instance else sites
    status = dict(zip(now.ids, what_if.statuses(now, view.variant.inputs.settings), strict=True))
    limited = np.isfinite(sites.capacity[MODE])
    customers = wording.main_customers(plan)
    moves = wording.site_moves(plan, baseline)
    numbers = {
        "Customers": np.where(opened, customers, np.nan),
        "Load": np.where(opened, figures.load[MODE], np.nan),
        "High load": np.where(opened, figures.load[HIGH], np.nan),
        "Capacity": np.where(limited, sites.capacity[MODE], np.nan),
        "Use": np.where(opened & limited, 100 * figures.use[MODE], np.nan),
        "Fixed cost": sites.setup_cost[MODE],
    }
    frame = pd.DataFrame(
        {
            "Site": site_names(plan),
            "Plan": np.char.capitalize(moves),
            **{tick: [status.get(site) == _TICKS[tick] for site in sites.ids] for tick in _TICKS},
            **{
                name: np.where(values < 100, values.round(2), values.round())
                for name, values in numbers.items()
                if np.nansum(values)
            },
        },
        index=sites.ids,
    )
    return frame.iloc[np.lexsort((-figures.load[MODE], moves == "", ~opened))]
