// The travellers whose kind of ride differs between another run and this one.
// Each run has its own Trip nodes, so the two runs meet by the trips' ids, in an aggregation.
// Needs a pooling.
// $other (run): the run to compare with
// $level (text, optional): the level; by default each run's last
UNWIND [$other, $run] AS name
MATCH (run:Hyperpool:Run {name: name})
WITH name, coalesce($level, last(run.levels)) AS level
MATCH (ride:Hyperpool:Ride {run: name})
WHERE level IN ride.levels
MATCH (ride)-[seat:CARRIES]->(trip)
WITH trip.id AS trip, {kind: ride.kind, cost: seat.cost} AS service, name
WITH trip, collect(CASE name WHEN $other THEN service END)[0] AS before,
     collect(CASE name WHEN $run THEN service END)[0] AS after
WHERE before.kind <> after.kind
RETURN trip, before.kind AS before, after.kind AS after, after.cost - before.cost AS cost_change
ORDER BY trip
