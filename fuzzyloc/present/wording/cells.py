# SHIM
from fuzzyloc.present.wording.tables import Cell as Cell  # noqa
from fuzzyloc.present.wording.tables import TextTable as Table  # noqa
from fuzzyloc.present.wording.tables import count_cell as count  # noqa
from fuzzyloc.present.wording.tables import number_cell as figure  # noqa
from fuzzyloc.present.wording.tables import number_cells as aligned  # noqa
from fuzzyloc.present.wording.tables import range_cells as ranged  # noqa
from fuzzyloc.present.wording.tables import share_cell as share  # noqa
from fuzzyloc.present.wording.tables import share_cells as shares  # noqa
