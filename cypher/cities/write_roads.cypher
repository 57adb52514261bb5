// A batch of roads, between junctions given by position.
UNWIND range(0, size($rows) - 1) AS i
MATCH (start:Hyperpool {_owner: $owner, _position: $starts[i]})
MATCH (end:Hyperpool {_owner: $owner, _position: $ends[i]})
CREATE (start)-[road:ROAD]->(end)
SET road = $rows[i]
