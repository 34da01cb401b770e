"""The sheets of a workbook, each with the choice of the table that it holds."""

from __future__ import annotations

import functools

import streamlit as st

from fuzzyloc.domain.fields import TABLE_TITLES, TABLES, TableName
from fuzzyloc.domain.words import counted
from fuzzyloc.inputs.preview import Survey
from fuzzyloc.inputs.sheets.open_book import Sheet
from fuzzyloc.studies.data import uploaded
from fuzzyloc.ui.view import View, attempt, bound
from fuzzyloc.ui.widgets import text

_FEW = 6
_NOT_READ, _JOINED = "Not read", ", as well"
_KINDS = {TABLE_TITLES[kind]: kind for kind in TABLES}


def show(view: View, survey: Survey) -> None:
    """Of many sheets, those that are not read are folded away once the others make a study."""
    if not survey.sheets:
        return
    sheets = [sheet for sheet in survey.sheets if sheet.rows or sheet.table]
    first = [sheet for sheet in sheets if sheet.table or (sheet.fits and not survey.instance)]
    first = sheets if len(sheets) <= _FEW else first
    st.markdown("**Which sheet is which**")
    _choices(view, survey, "first", first)
    if others := [sheet for sheet in sheets if sheet not in first]:
        label = f"Other sheets ({len(others)})"
        fold = st.expander(label, key="other-sheets", type="compact", on_change="rerun")
        if fold.open:
            with fold:
                _choices(view, survey, "others", others)


def _choices(view: View, survey: Survey, part: str, sheets: list[Sheet]) -> None:
    def beside(sheet: Sheet, kind: TableName | None) -> list[str]:
        """The other sheets of its workbook that hold this table."""
        others = (one for one in survey.sheets if one.book == sheet.book and one != sheet)
        return [one.name for one in others if kind and one.table == kind]

    def choose(sheet: Sheet, title: str) -> None:
        kind = _KINDS.get(title.removesuffix(_JOINED))
        names = [*(beside(sheet, kind) if title.endswith(_JOINED) else ()), sheet.name]
        rest = "+".join(beside(sheet, sheet.table))
        attempt(
            view.workspace.revise,
            view.variant.id,
            lambda now: uploaded.with_sheet(now, "+".join(names), sheet.table, kind, rest),
        )

    several = len({sheet.book for sheet in survey.sheets}) > 1
    with st.container(key=f"sheets-{part}"):
        for sheet in sheets:
            likely_first = sorted(_KINDS, key=lambda title: _KINDS[title] not in sheet.fits)
            shared = (kind for kind in sheet.fits if kind != sheet.table and beside(sheet, kind))
            name = f"{sheet.book}: {sheet.name}" if several else sheet.name
            st.selectbox(
                f"{text.plain(name)} :gray[· {counted(sheet.rows, 'row')}]",
                [_NOT_READ, *(TABLE_TITLES[kind] + _JOINED for kind in shared), *likely_first],
                help=text.plain(", ".join(sheet.headers[:20])) or None,
                **bound(
                    f"sheet-{sheet.book}-{sheet.name}",
                    TABLE_TITLES[sheet.table] if sheet.table else _NOT_READ,
                    functools.partial(choose, sheet),
                ),
            )
