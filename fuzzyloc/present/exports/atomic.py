# SHIM
from fuzzyloc.present.exports.files import at_home, same_file, write_atomically  # noqa
