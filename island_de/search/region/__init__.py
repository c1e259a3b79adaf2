"""A small problem cut out of a routing, so that the local search costs the same on any instance."""
