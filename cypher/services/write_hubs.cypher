// A batch of hubs, each at the junction where the vans stop.
MATCH (root:Hyperpool {_owner: $owner, _position: -1})-[:IN]->(city)
WITH root, city._owner AS city
UNWIND range(0, size($rows) - 1) AS i
MATCH (junction:Hyperpool {_owner: city, _position: $junctions[i]})
CREATE (root)-[:HAS]->(hub:Hyperpool:Hub)-[:AT]->(junction)
SET hub = $rows[i], hub._owner = $owner, hub._position = $positions[i]
