"""One site for each customer."""
