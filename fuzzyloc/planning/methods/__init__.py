"""How a stage is proved: the MILP in one piece, or a decomposition for the kind of goal."""
