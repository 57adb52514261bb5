"""What only a pooling has: levels, and their rides."""
