// A batch of requests. They are nodes of their own, so that a trip keeps its file's columns whatever they are called.
MATCH (root:Hyperpool {_owner: $owner, _position: -1})
UNWIND range(0, size($rows) - 1) AS i
MATCH (trip:Hyperpool {_owner: $owner, _position: $trips[i]})
CREATE (root)-[:HAS]->(request:Hyperpool:Request)-[:FOR]->(trip)
SET request = $rows[i], request._owner = $owner, request._position = $positions[i]
