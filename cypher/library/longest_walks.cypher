// The travellers who walk longest, in seconds at both ends together.
// A column that RETURN names can be sorted by.
// Needs a pooling.
// $level (text, optional): the level; by default the run's last
// $limit (integer, default 10): how many rows
MATCH (run:Hyperpool:Run {name: $run})
WITH coalesce($level, last(run.levels)) AS level
MATCH (ride:Hyperpool:Ride {run: $run})
WHERE level IN ride.levels
MATCH (ride)-[seat:CARRIES]->(trip)-[:FROM]->(home)
RETURN trip.id AS trip, ride.id AS ride, seat.access_time AS access_time, seat.egress_time AS egress_time,
       seat.access_time + seat.egress_time AS walk, home.location AS location
ORDER BY walk DESC, trip
LIMIT $limit
