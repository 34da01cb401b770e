"""The stages that turn a table into customers, sites or sources, and that join those tables.

`table.py` has the value that they pass on. In the order in which `loading.py` uses them:
`preparing`, `locations`, `reading`, `demand`, `finishing` and `network`.

A *node* is any one of those three.
"""
