"""The parts of the benchmark: reference checker, peers, suites, ledger and tables."""
