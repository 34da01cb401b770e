"""The screens that show results: Result, Risk, Compare and Share."""
