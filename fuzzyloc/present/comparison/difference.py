"""One thing in which two scenarios differ."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from fuzzyloc.present.options import option_heading, value_words


@dataclass(frozen=True)
class Difference:
    """`before` is empty if there is no one value. `option` is the field of `Settings` behind it.

    With `alters_data`, the two plans' costs are not like for like.
    """

    label: str
    before: str
    after: str
    option: str | None = None
    alters_data: bool = True

    @staticmethod
    def of_option(name: str, before: Any, after: Any, *, alters_data: bool = True) -> Difference:
        was, now = value_words(name, before), value_words(name, after)
        return Difference(option_heading(name), was, now, name, alters_data)

    @property
    def phrase(self) -> str:
        change = f"{self.before} → {self.after}" if self.before else self.after
        return f"{self.label}: {change}"
