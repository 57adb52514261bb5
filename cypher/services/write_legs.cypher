// A batch of the buses and trains that feeders' riders take.
UNWIND range(0, size($rows) - 1) AS i
MATCH (request:Hyperpool {_owner: $owner, _position: $requests[i]})
MATCH (line:Hyperpool {_owner: $owner, _position: $lines[i]})
CREATE (request)-[leg:RIDES]->(line)
SET leg = $rows[i]
