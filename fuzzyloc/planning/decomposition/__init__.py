"""Exact methods that scale: a small master picks the sites, and LPs on its layouts correct it."""
