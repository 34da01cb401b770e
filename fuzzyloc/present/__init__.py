"""A plan as people see it: sentences, tables, the map, charts, the report and exports.

`wording` has the words for one plan, `comparison` those for a plan beside a baseline, and
`analysis` those for trade-offs and stress tests. `options` and `messages` word options and messages
for the page and for reports. Maps, charts, reports and exports are built from these.

The names here load on first use, so that a command that only prints text starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fuzzyloc.present.exports.files import to_bytes, write
    from fuzzyloc.present.exports.geoframes import customer_table, flow_table, site_table
    from fuzzyloc.present.maps import draw

__all__ = ["customer_table", "draw", "flow_table", "site_table", "to_bytes", "write"]
# The module that holds each of those names.
_HOMES = {
    "customer_table": "exports.geoframes",
    "draw": "maps",
    "flow_table": "exports.geoframes",
    "site_table": "exports.geoframes",
    "to_bytes": "exports.files",
    "write": "exports.files",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
