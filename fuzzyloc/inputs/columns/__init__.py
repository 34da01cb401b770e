"""Which column is which field: the user's word first, then the headers and what is under them.

`matcher.py` is the one mechanism. Each other file applies it to one kind of table or field.
"""
