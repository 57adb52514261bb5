// The shareability graph's degrees: how many trips have how many edges, in and out together, and how many partners.
// Two trips have two edges if either can be picked up first, so a trip has fewer partners than edges.
// `partners` is the mean over the row's trips. The query `clustering` has each trip's own number.
// Needs a pooling.
MATCH (trip:Hyperpool:Trip {run: $run})
WITH COUNT { (trip)-[:SHARES]->() } + COUNT { (trip)<-[:SHARES]-() } AS degree,
     COUNT { MATCH (trip)-[:SHARES]-(other) RETURN DISTINCT other } AS partners
RETURN degree, count(*) AS trips, avg(partners) AS partners, min(partners) AS fewest_partners,
       max(partners) AS most_partners
ORDER BY degree
