"""Rules that remove links."""
