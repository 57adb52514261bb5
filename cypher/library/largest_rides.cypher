// The rides that carry the most travellers.
// A ride's `levels` lists the levels that chose it, so `IN` picks out one level's answer.
// Needs a pooling.
// $level (text, optional): the level; by default the run's last
// $limit (integer, default 10): how many rows
MATCH (run:Hyperpool:Run {name: $run})
WITH coalesce($level, last(run.levels)) AS level
MATCH (ride:Hyperpool:Ride {run: $run})
WHERE level IN ride.levels
WITH ride ORDER BY ride.travellers DESC, ride.id LIMIT $limit
RETURN ride.id AS ride, ride.kind AS kind, ride.travellers AS travellers, ride.vehicle_time AS vehicle_time,
       ride.occupancy AS occupancy,
       COLLECT { MATCH (ride)-[stop:STOPS_AT]->(place) RETURN place.location ORDER BY stop.sequence } AS route
