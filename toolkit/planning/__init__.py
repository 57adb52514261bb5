"""What follows a result: the comparison with transit, and the fleet."""
