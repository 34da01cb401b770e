"""The layers that scenes are made of, one kind of thing in each file."""
