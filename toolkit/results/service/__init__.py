"""What only a service has: requests, vehicles and their calls."""
