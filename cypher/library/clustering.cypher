// Each trip's partners, and its clustering: the share of the pairs of them that can share with each other too.
// Directions are ignored, and a trip with fewer than two partners has 0. Each trip's partners are read once, as a
// list of their places in the trips' file, which is far faster than matching triangles.
// Needs a pooling.
MATCH (trip:Hyperpool:Trip {run: $run})
WITH trip, COLLECT { MATCH (trip)-[:SHARES]-(other) RETURN DISTINCT other._position AS place ORDER BY place } AS partners
ORDER BY trip._position
WITH collect({trip: trip, partners: partners}) AS rows,
     collect([other IN partners WHERE other > trip._position]) AS later
UNWIND rows AS row
WITH row.trip AS trip, row.partners AS own, coalesce(row.partners[0], 0) AS first, later
WITH trip, own, first, later, [place IN range(first, coalesce(last(own), -1)) | place IN own] AS is_own
WITH trip, size(own) AS partners,
     reduce(sum = 0, one IN own | sum + size([other IN later[one] WHERE is_own[other - first]])) AS triangles
MATCH (trip)-[:FROM]->(home)
RETURN trip.id AS trip, partners, triangles,
       CASE WHEN partners < 2 THEN 0.0 ELSE 2.0 * triangles / (partners * (partners - 1)) END AS clustering,
       home.location AS location
ORDER BY clustering DESC, trip
