# SHIM
from fuzzyloc.geography.gazetteer import DATA_FILE as FILE  # noqa
from fuzzyloc.geography.gazetteer import STEPS_PER_DEGREE as STEPS  # noqa
from fuzzyloc.geography.gazetteer import Place as Place
from fuzzyloc.geography.gazetteer import Settlements as Settlements
from fuzzyloc.geography.gazetteer import town_radius as town_radius
