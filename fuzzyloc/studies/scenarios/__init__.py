"""Changes to a scenario: made in one step, put into words, and offered only where they matter."""
