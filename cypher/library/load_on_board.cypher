// One chosen ride's legs, with the travellers and the seats on board between each stop and the next.
// Somebody is on a leg if they board at or before its start and alight after it.
// Needs a pooling.
// $ride (integer): the ride's id
MATCH (ride:Hyperpool:Ride {run: $run, id: $ride})-[start:STOPS_AT]->(here)
MATCH (ride)-[end:STOPS_AT {sequence: start.sequence + 1}]->(there)
MATCH (ride)-[seat:CARRIES]->(trip)
WHERE seat.pickup_stop <= start.sequence < seat.dropoff_stop
RETURN start.sequence AS sequence, here.id AS from_node, there.id AS to_node, start.time AS departure,
       end.time AS arrival, count(trip) AS travellers, sum(coalesce(trip.party, 1)) AS seats
ORDER BY sequence
