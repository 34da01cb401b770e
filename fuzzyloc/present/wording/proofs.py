# SHIM
from fuzzyloc.present.wording.assumptions import proof as proof  # noqa
from fuzzyloc.present.wording.assumptions import proof_label as standing  # noqa
from fuzzyloc.present.wording.assumptions import room_for_better as room_for_better  # noqa
