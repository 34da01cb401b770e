"""Placing rows by town, region and postcode, offline. Start reading at `placing.py`."""
