"""The instance, the settings, the plan and its check. No solver and no I/O."""
