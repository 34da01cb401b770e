"""The inner loops, compiled by Numba. They use plain loops, which compile fastest."""
