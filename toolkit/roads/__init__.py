"""Shortest paths, by vehicle and on foot."""
