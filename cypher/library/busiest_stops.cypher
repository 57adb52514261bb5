// The junctions at which the most travellers board or alight.
// There is no GROUP BY: whatever is returned beside `sum` and `count` makes the groups.
// $level (text, optional): the level; by default the run's last
// $limit (integer, default 10): how many rows
MATCH (run:Hyperpool:Run {name: $run})
WITH coalesce($level, last(run.levels)) AS level
MATCH (ride:Hyperpool:Ride {run: $run})-[stop:STOPS_AT]->(place)
WHERE level IN ride.levels
RETURN place.id AS node, sum(stop.boarding) AS boarding, sum(stop.alighting) AS alighting,
       count(DISTINCT ride) AS rides, place.location AS location
ORDER BY boarding + alighting DESC, node
LIMIT $limit
