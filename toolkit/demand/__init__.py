"""A day of trips for a town that has no survey, made from where its residents live. `day.py` has the steps."""
