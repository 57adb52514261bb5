// The groups of trips that shareability edges connect, in either direction, largest first.
// A group is walked from its earliest trip, so only those with no earlier partner need to be tried.
// With DISTINCT, Neo4j visits each trip once, where it would otherwise follow every path.
// Needs a pooling.
MATCH (first:Hyperpool:Trip {run: $run})
WHERE NOT EXISTS { (first)-[:SHARES]-(other) WHERE [other.time, other.id] < [first.time, first.id] }
CALL {
  WITH first
  MATCH (first)-[:SHARES*0..]-(member)
  WITH DISTINCT member
  WITH member ORDER BY member.time, member.id
  RETURN collect(member.id) AS members
}
WITH first, members WHERE members[0] = first.id
RETURN first.id AS first_trip, first.time AS time, size(members) AS trips, members
ORDER BY trips DESC, time, first_trip
