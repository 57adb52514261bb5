"""What the search works on: travellers, units, legs, rides, and the test of whether a ride is attractive."""
