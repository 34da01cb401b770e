"""How large an input may be. Each limit is checked before the memory is spent."""

from fuzzyloc.errors import InputError

MAX_FILE_BYTES = 200 * 2**20
MAX_UNPACKED_BYTES = 1024 * 2**20
# Real workbooks and shapefiles unpack to 5-50 times their size.
MAX_UNPACK_RATIO = 200
MAX_ROWS = 1_000_000
MAX_COST_ROWS = 10_000_000
MAX_CELLS = 50_000_000
MAX_PAIRS = 100_000_000
MAX_ROAD_PAIRS = 25_000_000


def require_pairs(customers: int, sites: int, limit: int = MAX_PAIRS) -> None:
    if customers * sites > limit:
        raise InputError(
            f"{customers:,} customers and {sites:,} sites make {customers * sites:,} pairs; "
            f"the limit is {limit:,}. Give a table of at most {limit // customers:,} sites, "
            "or, with no site table, --candidates N."
        )
