// Who rides one bus line, on which of its runs, and what they gain over riding alone.
// Needs a pooling.
// $line (integer): the line's number
MATCH (:Hyperpool:Line {run: $run, id: $line})-[seat:SERVES]->(trip)
RETURN trip.id AS trip, seat.line_run AS line_run, seat.pickup_node AS pickup_node, seat.pickup_time AS pickup_time,
       seat.dropoff_node AS dropoff_node, seat.private_cost - seat.cost AS gain,
       coalesce(seat.direction, 0) AS direction
ORDER BY pickup_time, trip
