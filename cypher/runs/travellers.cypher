// How each of a page of trips is served at each level.
MATCH (trip:Hyperpool {_owner: $owner})
WHERE trip._position >= $first
WITH trip ORDER BY trip._owner, trip._position LIMIT $limit
WITH trip WHERE trip:Trip
MATCH (trip)<-[seat:CARRIES]-(ride)
UNWIND ride.levels AS level
WITH trip, seat, ride, level ORDER BY trip._position
RETURN max(trip._position) AS last, collect([
  level, trip.id, trip.origin, trip.destination, trip.time, trip.value_of_time, ride.kind, seat.cost, seat.fare
]) AS rows
