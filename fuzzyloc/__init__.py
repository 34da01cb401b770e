"""Facility location when the data are known only as low / most likely / high."""
