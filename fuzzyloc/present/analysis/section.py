"""An extra part of the report, such as a stress test."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from fuzzyloc.present.wording.cells import Table

if TYPE_CHECKING:
    import altair as alt
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Section:
    """Plain text, then a chart, then a table, whose index is not shown.

    `cells` is the same table with the numbers behind its text. `notes` are those of the solves.
    `warnings` say what the analysis could not finish, and `advice` what a user might try next; a
    report shows the first and not the second. A section that is `left_out` only says why it is.
    """

    title: str
    text: str | Sequence[str] = ""
    table: pd.DataFrame | None = None
    chart: alt.TopLevelMixin | None = None
    cells: Table | None = None
    notes: tuple[str, ...] = ()
    part_of: str = ""  # the title of the section that this one goes on from
    warnings: tuple[str, ...] = ()
    advice: str = ""
    left_out: bool = False

    @staticmethod
    def of(
        title: str, text: str | Sequence[str], cells: Table, chart: alt.TopLevelMixin | None = None
    ) -> Section:
        return Section(title, text, cells.frame(), chart, cells)

    @property
    def paragraphs(self) -> list[str]:
        texts = [self.text] if isinstance(self.text, str) else self.text
        return [text for text in texts if text]

    def listing(self) -> Table | None:
        """The table to show. A caller may have made or edited `table`, which then counts."""
        if self.table is None:
            return None
        ours = self.cells is not None and self.cells.frame().equals(self.table)
        return self.cells if ours else Table.from_frame(self.table)
