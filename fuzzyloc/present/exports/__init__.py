"""A plan as data for other programs, and the writing of every kind of file."""
