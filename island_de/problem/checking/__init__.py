"""Plain Python that measures routes and names broken rules. It shares no code with the search."""
