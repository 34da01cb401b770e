"""Readable names for a model's variables and rows, such as `flow_low(C1,S2)`."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence

from fuzzyloc.domain.instance import Instance
from fuzzyloc.formulation.model import LocationModel


def names(model: LocationModel, instance: Instance, blocks: Mapping[str, slice]) -> list[str]:
    """One name for each entry of the blocks, which are the program's columns or its rows."""
    customers = _safe([instance.customers.ids[i] for i in model.variables.problem.customers])
    built = instance.sites.facilities
    pairs = zip(built.site, built.size, strict=True)
    sites = _safe([f"{instance.sites.ids[j]}.{size}".rstrip(".") for j, size in pairs])
    result = []
    for block, span in blocks.items():
        count = span.stop - span.start
        subjects = zip((customers, sites), model.variables.subjects.get(block, ()), strict=False)
        parts = [[ids[e] for e in entries] for ids, entries in subjects if entries is not None]
        if parts:
            result += [f"{block}({','.join(entry)})" for entry in zip(*parts, strict=True)]
        else:
            result += [block] if count == 1 else [f"{block}({e + 1})" for e in range(count)]
    return result


def _safe(ids: Sequence[str]) -> list[str]:
    """Ids in the few characters that LP and MPS readers all accept, and still distinct."""
    plain = [unicodedata.normalize("NFKD", i).encode("ascii", "ignore").decode() for i in ids]
    # CBC takes no name of over 100 characters.
    plain = [re.sub(r"[^\w.]", "_", name)[:30] for name in plain]
    uses = Counter(plain)
    return [name if uses[name] == 1 else f"{name}#{row}" for row, name in enumerate(plain, 1)]
