"""Customers, sites and sources, each from its table."""
