"""How large an input may be. Each limit is checked before the memory is spent.

Every `require_` function raises an `InputError` that gives the limit and a way to get under it.
Its argument `name` is what messages call the file or sheet.
"""

from fuzzyloc.errors import InputError
from fuzzyloc.messages import Message, Option

MAX_FILE_BYTES = 500 * 2**20

# What an archive may unpack to. Real workbooks and Shapefiles unpack to 5-50 times their size.
_MAX_UNPACKED_BYTES = 1024 * 2**20
_MAX_UNPACK_RATIO = 200
_FREE_UNPACKED_BYTES = 20 * 2**20  # so much is harmless at any ratio

# The size of one table. A lane table has a row for each pair, and so may be longer.
MAX_ROWS = 5_000_000
MAX_COST_ROWS = 10_000_000
MAX_COLUMNS = 20_000
MAX_CELLS = 50_000_000
# The rows that are allowed on top of a limit, for titles and the header.
SPARE_ROWS = 100

# A sheet may span `FREE_CELLS` cells, or `MAX_CELLS_PER_FILLED` for each filled one if more.
FREE_CELLS = 1_000_000
MAX_CELLS_PER_FILLED = 30

# Customers times sites: in any study, and where the distances are asked of a road server.
MAX_PAIRS = 100_000_000
MAX_ROAD_PAIRS = 25_000_000


def require_file(name: str, size: int) -> None:
    """Refuse a file of more than `MAX_FILE_BYTES` bytes."""
    if size > MAX_FILE_BYTES:
        raise InputError(
            Message.error(
                "file-too-large",
                "{file} is over the limit of {megabytes} MB.",
                "Remove the columns and rows that the study does not need.",
                file=name,
                megabytes=MAX_FILE_BYTES >> 20,
            )
        )


def require_unpacked(name: str, packed: int, unpacked: int) -> None:
    """Refuse an archive of `packed` bytes whose contents take too many bytes for its size."""
    if unpacked > most_unpacked(packed):
        raise InputError(
            Message.error(
                "archive-too-large",
                "{file} unpacks to more than {megabytes:,} MB, the limit for an archive of its "
                "size.",
                "Save just the table, as CSV.",
                file=name,
                megabytes=most_unpacked(packed) >> 20,
            )
        )


def most_unpacked(packed: int) -> int:
    """Return how many bytes an archive of `packed` bytes may unpack to."""
    return min(_MAX_UNPACKED_BYTES, max(_FREE_UNPACKED_BYTES, _MAX_UNPACK_RATIO * packed))


def require_table(name: str, rows: int, cells: int, most_rows: int) -> None:
    """Refuse a table with too many rows or cells. `rows` may include titles and the header."""
    if rows > most_rows + SPARE_ROWS:
        raise InputError(
            Message.error(
                "too-many-rows",
                "{file} has more than the limit of {limit:,} rows.",
                "Add them up by customer and month, or by place.",
                file=name,
                limit=most_rows,
            )
        )
    if cells > MAX_CELLS:
        raise InputError(
            Message.error(
                "too-many-cells",
                "{file} spans more than the limit of {limit:,} cells.",
                "Remove the columns and the stray cells that the study does not need.",
                file=name,
                limit=MAX_CELLS,
            )
        )


def require_columns(name: str, columns: int) -> None:
    """Refuse a table with too many columns."""
    if columns > MAX_COLUMNS:
        raise InputError(
            Message.error(
                "too-many-columns",
                "{file} has {columns:,} columns; the limit is {limit:,}.",
                "Give a row, not a column, for each customer.",
                file=name,
                columns=columns,
                limit=MAX_COLUMNS,
            )
        )


def require_pairs(customers: int, sites: int, limit: int = MAX_PAIRS) -> None:
    """Refuse a study whose matrix of customers by sites would have more than `limit` cells."""
    if customers * sites > limit:
        raise InputError(
            Message.error(
                "too-many-pairs",
                "{customers:,} customers and {sites:,} sites make {pairs:,} pairs; "
                "the limit is {limit:,}.",
                "Give a table of at most {most_sites:,} sites, or, with no site table, {option}.",
                customers=customers,
                sites=sites,
                pairs=customers * sites,
                limit=limit,
                most_sites=limit // customers,
                option=Option("candidates", "N"),
            )
        )
