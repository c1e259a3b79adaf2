"""Running a study: rank 0 hands out runs and saves them, and teams of ranks evolve the islands."""
