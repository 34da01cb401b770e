"""From users' files to an instance: tables, places, distances and scenario files."""

from fuzzyloc.inputs.loading import load
from fuzzyloc.inputs.reading import read_table
from fuzzyloc.inputs.sources import Source, Upload

__all__ = ["Source", "Upload", "load", "read_table"]
