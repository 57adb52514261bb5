// A batch of the riders who change between a van and transit, each with their hub.
UNWIND range(0, size($rows) - 1) AS i
MATCH (request:Hyperpool {_owner: $owner, _position: $requests[i]})
MATCH (hub:Hyperpool {_owner: $owner, _position: $hubs[i]})
CREATE (request)-[change:CHANGES_AT]->(hub)
SET change = $rows[i]
