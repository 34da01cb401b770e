"""Which sheet or file holds which table."""
