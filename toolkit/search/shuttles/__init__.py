"""The fifth level: rides that people board and leave along the way, at stops placed for the vehicle."""
