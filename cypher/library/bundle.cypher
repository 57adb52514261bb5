// The stop-to-stop rides that one hyper ride bundles.
// The hyper ride and its part both carry the same trips, and the hyper ride's CARRIES has the times that apply.
// Needs a pooling.
// $ride (integer): a hyper ride's id
MATCH (hyper:Hyperpool:Ride {run: $run, id: $ride})-[:BUNDLES]->(part)-[:CARRIES]->(trip)<-[seat:CARRIES]-(hyper)
RETURN part.id AS part, seat.pickup_node AS pickup_node, seat.pickup_time AS pickup_time,
       seat.dropoff_node AS dropoff_node, seat.dropoff_time AS dropoff_time, collect(trip.id) AS trips
ORDER BY pickup_time, part
