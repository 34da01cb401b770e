"""An extra part of the report, such as a stress test."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import altair as alt
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Section:
    """Plain text, then a chart, then a table, whose index is not shown."""

    title: str
    text: str | Sequence[str] = ""
    table: pd.DataFrame | None = None
    chart: alt.TopLevelMixin | None = None

    @property
    def paragraphs(self) -> list[str]:
        texts = [self.text] if isinstance(self.text, str) else self.text
        return [text for text in texts if text]
