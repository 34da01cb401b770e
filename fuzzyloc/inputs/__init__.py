"""From users' files to an instance. `loading` takes the steps, a folder each, in this order:

files     bytes to sheets of cells
sheets    which sheet holds which table
columns   which column is which field
cells     numbers and ranges, and the report of every fault
orders    order lines to demand
places    coordinates, towns and postcodes
nodes     customers, sites and sources
lanes     costs, distances and times between them
"""

from fuzzyloc.inputs.files.upload import Source, Upload
from fuzzyloc.inputs.loading import load
from fuzzyloc.inputs.preview import read_table

__all__ = ["Source", "Upload", "load", "read_table"]
