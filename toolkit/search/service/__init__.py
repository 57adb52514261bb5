"""Who rides in which vehicle of a given fleet. Start at `booked.py`, and see `duty.py` for what is allowed."""
