# SHIM
from fuzzyloc.inputs.files.upload import decode as decode
