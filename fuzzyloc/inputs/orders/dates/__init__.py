"""From dates as people write them to calendar periods.

`months.json` has the months' names from Unicode CLDR; `scripts/build_months.py` writes it.
"""
