// The junctions of some trips and rides of a run, by id: a trip's two ends, and a chosen ride's path.
MATCH (trip:Hyperpool:Trip {run: $run})
WHERE trip.id IN $trips
RETURN 'Trip' AS label, trip.id AS id, [trip.origin, trip.destination] AS junctions
UNION ALL
MATCH (ride:Hyperpool:Ride {run: $run})
WHERE ride.id IN $rides AND ride.path IS NOT NULL
RETURN 'Ride' AS label, ride.id AS id, ride.path AS junctions
