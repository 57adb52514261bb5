// The junctions at which the most travellers board or alight, in a pooling or a service.
// There is no GROUP BY: whatever is returned beside `sum` and `count` makes the groups.
// A run has either rides or vehicles, so one half of the UNION is empty. A service's `rides` count its vehicles' calls.
// $level (text, optional): a pooling's level; by default its last
// $limit (integer, default 10): how many rows
CALL {
  MATCH (run:Hyperpool:Run {name: $run})
  WITH coalesce($level, last(run.levels)) AS level
  MATCH (ride:Hyperpool:Ride {run: $run})-[stop:STOPS_AT]->(place)
  WHERE level IN ride.levels
  RETURN place, stop, elementId(ride) AS visitor
  UNION ALL
  MATCH (run:Hyperpool:Run {name: $run})-[:HAS]->(:Vehicle)-[stop:CALLS_AT]->(place)
  WHERE stop.boarding + stop.alighting > 0
  RETURN place, stop, elementId(stop) AS visitor
}
RETURN place.id AS node, sum(stop.boarding) AS boarding, sum(stop.alighting) AS alighting,
       count(DISTINCT visitor) AS rides, place.location AS location
ORDER BY boarding + alighting DESC, node
LIMIT $limit
