// The chosen rides that are under way at some moment of a time span.
// Two spans overlap when each starts before the other ends.
// Needs a pooling.
// $start (time): seconds from the run's time origin, or a time such as 08:15
// $end (time): likewise
// $level (text, optional): the level; by default the run's last
MATCH (run:Hyperpool:Run {name: $run})
WITH coalesce($level, last(run.levels)) AS level
MATCH (ride:Hyperpool:Ride {run: $run})
WHERE level IN ride.levels AND ride.departure <= $end AND ride.arrival >= $start
RETURN ride.id AS ride, ride.kind AS kind, ride.travellers AS travellers, ride.departure AS departure,
       ride.arrival AS arrival
ORDER BY departure, ride
