"""Why there is no plan, in the user's terms and with the nearest way out."""
