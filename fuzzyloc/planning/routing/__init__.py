"""The flows of one layout."""
