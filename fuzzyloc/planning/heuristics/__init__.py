"""Good layouts without a proof."""
