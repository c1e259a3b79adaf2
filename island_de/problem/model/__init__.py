"""What a routing problem is: places, vehicles, times and rules."""
