"""What each run's process starts from: the libraries imported, and the kernels loaded."""

from fuzzyloc.planning.solving import warm_up

warm_up()
