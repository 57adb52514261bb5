// The travellers who have no shareability edge with anyone.
// A pattern with no arrow matches both directions, and EXISTS stops at the first match.
// Needs a pooling.
MATCH (trip:Hyperpool:Trip {run: $run})-[:FROM]->(home)
WHERE NOT EXISTS { (trip)-[:SHARES]-() }
RETURN trip.id AS trip, trip.time AS time, home.location AS location
ORDER BY time, trip
