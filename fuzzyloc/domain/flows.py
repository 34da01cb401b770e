"""What a plan sends: from the sites to the customers, and from the sources to the sites."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fuzzyloc.arrays import Floats, Ints, freeze


@dataclass(frozen=True, eq=False)
class Flows:
    """The links in use: a customer's index, a site's index and an amount (corner x link)."""

    customer: Ints
    site: Ints
    amount: Floats

    def __post_init__(self) -> None:
        freeze(self, np.intp, "customer", "site")
        freeze(self, float, "amount")

    def __len__(self) -> int:
        return len(self.customer)

    @staticmethod
    def none() -> Flows:
        """No link in use."""
        return Flows(np.zeros(0, dtype=np.intp), np.zeros(0, dtype=np.intp), np.zeros((3, 0)))


@dataclass(frozen=True, eq=False)
class Inbound:
    """The inbound lanes in use: a source's index, a site's index and an amount (corner x lane)."""

    source: Ints
    site: Ints
    amount: Floats

    def __post_init__(self) -> None:
        freeze(self, np.intp, "source", "site")
        freeze(self, float, "amount")

    def __len__(self) -> int:
        return len(self.source)

    @staticmethod
    def none() -> Inbound:
        """No lane in use."""
        return Inbound(np.zeros(0, dtype=np.intp), np.zeros(0, dtype=np.intp), np.zeros((3, 0)))
