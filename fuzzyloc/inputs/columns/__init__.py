"""Which column is which field: by the option `column` first, then by headers and cells.

`matcher.py` is the one mechanism. Each other file applies it to one kind of table or field.
"""
