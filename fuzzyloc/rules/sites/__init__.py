"""Rules that are rows on the open sites."""
