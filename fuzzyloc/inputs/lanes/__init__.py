"""What lies between the nodes: a lane table, straight lines, or roads."""
