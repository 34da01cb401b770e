# SHIM
from fuzzyloc.present.exports.files import csv_bytes  # noqa
