"""Bus lines for the same demand: routes, timetables, and the choice among them."""
