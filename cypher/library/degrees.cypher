// The shareability graph's degrees: how many trips have how many edges, in and out together.
// COUNT over one step reads a number that Neo4j keeps with the node, so it does not walk the edges.
// Needs a pooling.
MATCH (trip:Hyperpool:Trip {run: $run})
WITH COUNT { (trip)-[:SHARES]->() } + COUNT { (trip)<-[:SHARES]-() } AS degree
RETURN degree, count(*) AS trips
ORDER BY degree
