"""One sparse program type, Gurobi and HiGHS behind it, and multi-objective methods."""
