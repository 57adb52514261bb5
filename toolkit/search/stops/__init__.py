"""Stop-to-stop rides: the groups that can walk to common stops, and the stops that they choose."""
