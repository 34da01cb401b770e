"""A plan as people see it: sentences, tables, the map, charts, the report and exports.

The names here load on first use, so that a command that only prints text starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fuzzyloc.present.exports.files import to_bytes, write
    from fuzzyloc.present.exports.geoframes import customer_table, flow_table, site_table
    from fuzzyloc.present.maps import draw

__all__ = ["customer_table", "draw", "flow_table", "site_table", "to_bytes", "write"]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    home = "maps" if name == "draw" else f"exports.{'geoframes' if '_table' in name else 'files'}"
    return getattr(import_module(f"{__name__}.{home}"), name)
