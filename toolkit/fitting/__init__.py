"""Fitting drive times and a model of choice to what was observed."""
