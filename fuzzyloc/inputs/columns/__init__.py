"""Which column is which field: the user's word first, then the headers and what is under them."""
