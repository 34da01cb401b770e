"""Files whose rows have shapes."""
