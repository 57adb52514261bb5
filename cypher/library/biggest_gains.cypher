// The travellers who gain most over riding alone.
// Every trip has a private ride, so the cost to compare with is one more step from the trip.
// Needs a pooling.
// $level (text, optional): the level; by default the run's last
// $limit (integer, default 10): how many rows
MATCH (run:Hyperpool:Run {name: $run})
WITH coalesce($level, last(run.levels)) AS level
MATCH (ride:Hyperpool:Ride {run: $run})
WHERE level IN ride.levels
MATCH (ride)-[seat:CARRIES]->(trip)
MATCH (trip)<-[alone:CARRIES]-(:Ride {kind: 'private'})
RETURN trip.id AS trip, ride.id AS ride, ride.kind AS kind, alone.cost AS private_cost, seat.cost AS cost,
       alone.cost - seat.cost AS gain
ORDER BY gain DESC, trip
LIMIT $limit
