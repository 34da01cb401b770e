# SHIM
from fuzzyloc.inputs.files.records import without_empty_rows as without_empty_rows  # noqa
from fuzzyloc.inputs.files.records import read_frame as read_frame
