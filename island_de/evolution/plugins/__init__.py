"""A researcher's own operators, topology or island."""
