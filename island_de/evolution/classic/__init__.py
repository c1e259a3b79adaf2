"""The DE of the paper: DE/rand/1/bin on random keys."""
