"""Worst cases and covering: a master over the sites, and Benders cuts from the flows."""
