"""Opening the files, and finding which sheet holds which table. Start at `opening.py`."""
