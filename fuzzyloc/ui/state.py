"""All that the page remembers between two runs, apart from the study itself.

This is the only module that touches `st.session_state`. Nothing here survives a reload.
"""

from __future__ import annotations

import contextlib
import secrets
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

import pandas as pd
import streamlit as st

from fuzzyloc.domain.fields import TableName
from fuzzyloc.domain.instance import Instance
from fuzzyloc.messages import Message
from fuzzyloc.studies.study import Inputs, Question
from fuzzyloc.studies.workspace import Workspace

_STATE_KEY = "page-state"
# The key of the row of screens, which is also the parameter in the page's address.
SCREEN_KEY = "screen"


class Screen(StrEnum):
    """The screens, in the order of their row at the top of the page."""

    DATA = "Data"
    RESULT = "Result"
    RISK = "Risk"
    COMPARE = "Compare"
    SHARE = "Share"


@dataclass
class Draft:
    """What has been begun in the side bar for one scenario, and is not yet part of it."""

    # Values that do not fit the others, such as fewest sites above most sites, and why.
    # The scenario cannot be solved while there are problems.
    options: dict[str, Any] = field(default_factory=dict)
    problems: tuple[Message, ...] = ()
    # Options whose rule was added and waits for a value.
    begun: set[str] = field(default_factory=set)
    # By option, the boxes of a list's new row, until they say something.
    new_rows: dict[str, list[Any]] = field(default_factory=dict)
    # By option, the boxes of its triangle that were typed in.
    typed_boxes: dict[str, set[int]] = field(default_factory=dict)
    # The first question that was chosen after an upload.
    first_question: str | None = None
    # If the next solve is to measure today's network too: its sites, where no table names them.
    todays_sites: list[str] | None = None


@dataclass
class CellEditing:
    """One spell of editing a table's cells.

    The editor goes on showing the cells that it began with, under the changes made in it. Given
    the edited table instead, it would scroll back to the top after every cell.
    """

    table: TableName
    inputs: Inputs
    cells: pd.DataFrame
    # Of the tables as last saved. Any other means that they were changed from elsewhere.
    version: str
    key: str = field(default_factory=lambda: f"cells-{secrets.token_hex(4)}")


@dataclass
class PageState:
    """One browser tab's memory."""

    workspace: Workspace | None = None
    # Whether the browser refused the cookie that names its workspace.
    has_no_cookie: bool = False
    # By scenario id.
    drafts: dict[str, Draft] = field(default_factory=dict)
    # Whether Solve was pressed. The press holds until the tables are read.
    solve_pressed: bool = False
    # Why the last action was refused, until that has been shown.
    refusal: tuple[Message, ...] = ()

    # The version of the tables whose reading was last started.
    tables_started: str = ""
    # The last instance that was read without a problem, and the id of its scenario.
    last_sound_instance: tuple[str, Instance] | None = None
    # The scenario and files for which the page itself left out the rows with unclear places.
    unclear_left_out: tuple[str, str] | None = None
    # A table whose card was added and waits for its file.
    wanted_table: TableName | None = None
    cell_editing: CellEditing | None = None

    # The scenario and goal that the side bar showed last, to notice a change of goal.
    shown_goal: tuple[str, str] | None = None
    # The inputs just after a site was added on the map, which then shows it at once.
    inputs_with_new_site: Inputs | None = None
    # The analysis that the Risk screen shows.
    shown_analysis: Question | None = None

    # By name, how often a widget was emptied; see `fresh_key`.
    resets: dict[str, int] = field(default_factory=dict)
    # For `bound`: the value that each widget was last given or reported, the widgets that are
    # surely on the screen, those drawn so far in this run, and those of the last complete run.
    known_values: dict[str, object] = field(default_factory=dict)
    on_screen: set[str] = field(default_factory=set)
    drawn: set[str] = field(default_factory=set)
    last_complete_run: tuple[Screen, set[str]] | None = None

    def draft(self, scenario_id: str) -> Draft:
        """The draft of a scenario, which starts empty."""
        return self.drafts.setdefault(scenario_id, Draft())


def state() -> PageState:
    """This tab's memory, which starts empty."""
    if _STATE_KEY not in st.session_state:
        st.session_state[_STATE_KEY] = PageState()
    return st.session_state[_STATE_KEY]


def widget_value(key: str, default: Any = None) -> Any:
    """What the widget with this key holds, or the default if there is no such widget."""
    return st.session_state.get(key, default)


def set_widget_value(key: str, value: object) -> None:
    """Give a widget a value. Streamlit allows that only before the widget is drawn."""
    st.session_state[key] = value


def current_screen() -> Screen:
    """The screen that is chosen."""
    return Screen(widget_value(SCREEN_KEY) or Screen.RESULT)


def go_to(screen: Screen) -> None:
    """Choose another screen, from a callback."""
    set_widget_value(SCREEN_KEY, screen.value)


def press_solve() -> None:
    """Ask for the current scenario to be solved, once this run's other callbacks are done."""
    state().solve_pressed = True


def fresh_key(name: str) -> str:
    """The key of a widget that `reset` can empty. Streamlit empties one only if its key changes."""
    return f"{name}-{state().resets.get(name, 0)}"


def reset(name: str) -> None:
    """Empty the widget whose key is `fresh_key(name)`."""
    resets = state().resets
    resets[name] = resets.get(name, 0) + 1


@contextlib.contextmanager
def drawing(screen: Screen) -> Iterator[None]:
    """Track which `bound` widgets reach the screen. Put it around all the widgets of a run.

    A click can interrupt a run, so only one that reaches its end has surely shown its widgets.
    """
    page = state()
    last_screen, last_drawn = page.last_complete_run or (None, set())
    page.on_screen = last_drawn if last_screen == screen else set()
    page.drawn = set()
    yield
    page.last_complete_run = screen, page.drawn


def bound(key: str, value: object, on_change: Callable[[Any], object]) -> dict[str, Any]:
    """The arguments that make a widget show `value`, and call `on_change` with a new one.

    The study then holds the state, and the widget only mirrors it.
    """
    page = state()
    # A widget that was not on the screen at the end of the last run must be told its value.
    if key not in page.on_screen or widget_value(key) != value:
        set_widget_value(key, value)
    page.drawn.add(key)
    page.known_values[key] = value

    def report() -> None:
        # After an interrupted run, Streamlit also calls back widgets that nobody has touched.
        if (new := st.session_state[key]) != page.known_values[key]:
            page.known_values[key] = new
            on_change(new)

    # Without `persist_state` a value is sent once. A box that loads too late for it would come up
    # empty, and report that as the user's change.
    return {"key": key, "on_change": report, "persist_state": "session"}
