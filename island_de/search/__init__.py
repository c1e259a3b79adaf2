"""Improving one routing: savings, ruin, recreate and annealing, compiled with numba."""
