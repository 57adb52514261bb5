// A batch of vehicles, each with its depot.
MATCH (root:Hyperpool {_owner: $owner, _position: -1})-[:IN]->(city)
WITH root, city._owner AS city
UNWIND range(0, size($rows) - 1) AS i
MATCH (depot:Hyperpool {_owner: city, _position: $depots[i]})
CREATE (root)-[:HAS]->(vehicle:Hyperpool:Vehicle)-[:BASED_AT]->(depot)
SET vehicle = $rows[i], vehicle._owner = $owner, vehicle._position = $positions[i]
