// A batch of hyper rides, each with one of its stop-to-stop rides.
UNWIND $pairs AS pair
MATCH (hyper:Hyperpool {_owner: $owner, _position: pair[0]})
MATCH (part:Hyperpool {_owner: $owner, _position: pair[1]})
CREATE (hyper)-[:BUNDLES]->(part)
