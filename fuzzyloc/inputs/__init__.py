"""From users' files to an instance. `loading.py` lists the stages, and `preview.py` shows them.

Each of these imports only from those above it:

    cells        the table that passes between stages; numbers, coordinates and dates in cells
    files        bytes to sheets of cells
    conventions  what other tools mean by their columns
    columns      which column is which field
    tidying      footers, and rows for each case
    sheets       which sheet holds which table
    orders       order lines to demand
    places       coordinates, towns and postcodes
    nodes        customers, sites and sources, and the joins between their tables
    lanes        costs, distances and times between them

A *node* is a customer, a site or a source, and a *lane* is a pair of nodes between which goods may
move. A *field* is what a column means to us, such as `demand`, and a *header* is what the user's
file calls it. In an array's shape, *corner* is the axis of the low, most likely and high value.
"""

from fuzzyloc.inputs.files.upload import Source, Upload
from fuzzyloc.inputs.loading import load
from fuzzyloc.inputs.preview import read_table

__all__ = ["Source", "Upload", "load", "read_table"]
