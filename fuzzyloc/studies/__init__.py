"""Running scenarios: the saved study, the background worker and batches."""
