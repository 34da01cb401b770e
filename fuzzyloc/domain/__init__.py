"""The instance, the settings, the goals and the plan. No solver, no I/O."""
