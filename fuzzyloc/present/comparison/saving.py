# SHIM
from fuzzyloc.present.comparison.baseline import Saving as Saving  # noqa
from fuzzyloc.present.comparison.baseline import on_same_data as on_same_data  # noqa
from fuzzyloc.present.comparison.baseline import same_money as same_money  # noqa
from fuzzyloc.present.comparison.baseline import same_units as same_units  # noqa
from fuzzyloc.present.comparison.baseline import saving as saving  # noqa
