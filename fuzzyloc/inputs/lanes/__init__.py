"""The lanes between customers, sites and sources: from a table, in straight lines or by road.

A *lane* is a pair of places between which goods may move. There are two *tiers* of them: outbound
from sites to customers, and inbound from sources to sites.

`tiers.py` gives the lanes of both tiers. It reads a table with `tables` and `measures`, or asks a
road server with `osrm`.
"""
