"""Statistics, plots and the report, from result files alone: no MPI, and no compiled kernel."""
