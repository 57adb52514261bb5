"""The choice of rides that serve every trip once, at least cost."""
