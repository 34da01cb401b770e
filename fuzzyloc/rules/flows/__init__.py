"""Rules on the flows."""
