"""Several objectives with no order among them: every efficient outcome, or one chosen point."""
