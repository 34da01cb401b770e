"""A study as bytes: its file, its parts, and what a saved result needs."""
