"""A grid of cells, the numbers in them, and the report of what is wrong with them."""
