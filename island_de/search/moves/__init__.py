"""The moves of the local search, and the annealing that drives them. They know no rule, and ask `seam`."""
