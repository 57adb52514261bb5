// A batch of the travellers who are worse off, each with a withdrawn line that they take today.
UNWIND range(0, size($rows) - 1) AS i
MATCH (request:Hyperpool {_owner: $owner, _position: $requests[i]})
MATCH (line:Hyperpool {_owner: $owner, _position: $lines[i]})
CREATE (request)-[loss:LOSES]->(line)
SET loss = $rows[i]
