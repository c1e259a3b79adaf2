"""The default DE: differences between routes, and a local search on every trial."""
