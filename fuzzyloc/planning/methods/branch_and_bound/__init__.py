"""Sums: branch on sites, and bound by pricing demand. After Görtz and Klose (2012)."""
