// A batch of the lines' riders.
UNWIND range(0, size($rows) - 1) AS i
MATCH (line:Hyperpool {_owner: $owner, _position: $lines[i]})
MATCH (trip:Hyperpool {_owner: $owner, _position: $trips[i]})
CREATE (line)-[seat:SERVES]->(trip)
SET seat = $rows[i]
