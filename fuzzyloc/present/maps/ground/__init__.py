"""What lies under the data: the projection, land and borders, and cities."""
