"""The top of the side panel: choose, copy, rename and delete scenarios."""

from __future__ import annotations

import streamlit as st

from fuzzyloc.studies.study import LONGEST_NAME
from fuzzyloc.ui.view import View, attempt, bound
from fuzzyloc.ui.widgets import text
from fuzzyloc.ui.widgets.button import button


def show(view: View) -> None:
    workspace, study, variant = view.workspace, view.study, view.variant
    ids = {other.name: other.id for other in study.scenarios}

    def choose(name: str) -> None:
        chosen = ids.get(name, "")
        workspace.update(lambda now: now.replace(active=chosen) if now.find(chosen) else now)

    def rename(name: str) -> None:
        attempt(workspace.update, lambda now: now.renamed(variant.id, name))

    st.selectbox("Scenario", list(ids), **bound("scenario", variant.name, choose))
    with st.container(horizontal=True, gap="xsmall", key="scenario-actions", wrap=False):
        button(
            "Copy",
            icon=":material/content_copy:",
            width="stretch",
            on_click=workspace.update,
            args=(lambda now: now.copied(variant.id),),
        )
        with st.popover("Rename", width="stretch"):
            binding = bound(f"name-{variant.id}", variant.name, rename)
            st.text_input("Name of this scenario", max_chars=LONGEST_NAME, **binding)
        button(
            "Delete",
            icon=":material/delete:",
            width="stretch",
            disabled=len(study.scenarios) == 1,
            on_click=attempt,
            args=(workspace.delete, variant.id),
        )
    if workspace.deleted:
        name = text.plain(workspace.deleted[-1][0].name)
        button(
            f"Undo deleting {name}",
            icon=":material/undo:",
            type="tertiary",
            on_click=workspace.undelete,
        )
