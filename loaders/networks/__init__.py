"""Road networks: a module for each format, and the checks that they share."""
