"""How large an input may be. Each limit is checked before the memory is spent."""

from fuzzyloc.errors import InputError

MAX_FILE_BYTES = 500 * 2**20
MAX_UNPACKED_BYTES = 1024 * 2**20
# Real workbooks and shapefiles unpack to 5-50 times their size.
MAX_UNPACK_RATIO = 200
MAX_ROWS = 5_000_000
MAX_COST_ROWS = 10_000_000
MAX_COLUMNS = 20_000
MAX_CELLS = 50_000_000
# A sheet may span this many cells, or this many for each that is filled.
FREE_CELLS = 1_000_000
MAX_CELLS_PER_FILLED = 30
MAX_PAIRS = 100_000_000
MAX_ROAD_PAIRS = 25_000_000


def require_pairs(customers: int, sites: int, limit: int = MAX_PAIRS) -> None:
    if customers * sites > limit:
        raise InputError(
            f"{customers:,} customers and {sites:,} sites make {customers * sites:,} pairs; "
            f"the limit is {limit:,}. Give a table of at most {limit // customers:,} sites, "
            "or, with no site table, --candidates N."
        )


def require_table(name: str, rows: int, cells: int, most_rows: int) -> None:
    """`rows` may count the header and the titles, for which there is room."""
    if rows > most_rows + 100:
        raise InputError(
            f"{name} has more than the limit of {most_rows:,} rows. "
            "Add them up by customer and month, or by place."
        )
    if cells > MAX_CELLS:
        raise InputError(
            f"{name} spans more than the limit of {MAX_CELLS:,} cells. "
            "Remove the columns and the stray cells that the study does not need."
        )


def require_columns(name: str, columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise InputError(
            f"{name} has {columns:,} columns; the limit is {MAX_COLUMNS:,}. "
            "Give a row, not a column, for each customer."
        )


def require_unpacked(name: str, packed: int, unpacked: int) -> None:
    if unpacked > most_unpacked(packed):
        raise InputError(
            f"{name} unpacks to more than {most_unpacked(packed) >> 20:,} MB, the limit for an "
            "archive of its size. Save just the table, as CSV."
        )


def most_unpacked(packed: int) -> int:
    return min(MAX_UNPACKED_BYTES, max(20 * 2**20, MAX_UNPACK_RATIO * packed))
