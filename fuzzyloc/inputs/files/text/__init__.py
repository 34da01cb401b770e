"""Text files: their encoding, and the cells between their separators."""
