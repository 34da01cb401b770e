"""What lies between the nodes: a lane table, straight lines, or roads.

`tiers.py` gives the lanes of both tiers. It reads a table with `tables` and `measures`, or asks a
road server with `osrm`.
"""
