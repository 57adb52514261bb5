// One chosen ride's stops, with who boards and who alights at each.
// A pattern in square brackets collects a list for each row.
// Needs a pooling.
// $ride (integer): the ride's id
MATCH (ride:Hyperpool:Ride {run: $run, id: $ride})-[stop:STOPS_AT]->(place)
RETURN stop.sequence AS sequence, place.id AS node, stop.time AS time,
       [(ride)-[seat:CARRIES {pickup_stop: stop.sequence}]->(trip) | trip.id] AS boarding,
       [(ride)-[seat:CARRIES {dropoff_stop: stop.sequence}]->(trip) | trip.id] AS alighting,
       place.location AS location
ORDER BY sequence
