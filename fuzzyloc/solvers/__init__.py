"""Linear and mixed-integer programs, and the two solvers that solve them.

Nothing here knows of sites or customers, and nothing outside talks to Gurobi or HiGHS.

program         a program as sparse matrices, and the builder that makes one; start here
base            the interface that each solver offers
gurobi, highs   the two solvers behind that interface
choice          opens the solver that the user asked for
clock           the time limit and the stop signal of a run
multiobjective  several objectives: in order of priority, scalarised, or every efficient outcome
sifting         a wide LP, solved on a few of its columns
formats         a program as an LP or MPS file
"""
