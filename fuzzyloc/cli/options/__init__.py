"""What the commands take: their input, their flags, and the help that lists them."""
