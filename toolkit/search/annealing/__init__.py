"""Simulated annealing, whatever is searched: `driver.py` has the loop, and a search brings its moves."""
