"""What lies on a network: points, zones, stops, and homes and jobs."""
