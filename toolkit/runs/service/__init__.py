"""A service, from a job and a fleet to its result. Start at `serving.py`."""
