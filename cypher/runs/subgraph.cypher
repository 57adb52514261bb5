// One ride with its trips, its stops and the rides that it bundles.
MATCH (ride:Hyperpool:Ride {run: $run, id: $ride})-[link:CARRIES|STOPS_AT|BUNDLES]->(other)
RETURN ride, link, other
