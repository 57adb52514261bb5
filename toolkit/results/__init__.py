"""A run's tables, and the folder that holds them."""
