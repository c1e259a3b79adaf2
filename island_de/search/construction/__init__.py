"""First routings, and repairs that make one whole."""
