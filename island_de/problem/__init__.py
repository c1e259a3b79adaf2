"""What a routing is and what it costs, in plain code that needs no compiler."""
