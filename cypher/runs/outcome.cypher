// A run's own properties, and how each trip is served at each level.
MATCH (run:Hyperpool:Run {_owner: $owner, _position: -1})
MATCH (trip:Hyperpool:Trip {_owner: $owner})<-[seat:CARRIES]-(ride)
WHERE trip._position >= 0
UNWIND ride.levels AS level
WITH run, trip, seat, ride, level ORDER BY trip._position
WITH run, collect([
  level, trip.id, trip.origin, trip.destination, trip.time, trip.value_of_time, ride.kind, seat.cost, seat.fare
]) AS rows
RETURN properties(run) AS run, rows
