"""From the cells that say where a row is to its longitude and latitude.

Start at `locating.py`, which reads coordinates. For rows without them it turns to `by_name.py`,
which looks towns and postcodes up offline with `verdicts.py` and `addresses.py`.
"""
