"""Tables that name the rows of another: the keys, a table of demand, a sheet of locations."""
