"""Tables of cells, and the numbers, coordinates and dates that single cells hold."""
