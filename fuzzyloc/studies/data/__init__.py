"""A scenario's tables: as uploaded, as edited, and as loaded."""
