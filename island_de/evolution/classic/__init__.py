"""The DE on random keys, without local search: the paper's, and its variants."""
