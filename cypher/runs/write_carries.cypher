// Who is in a batch of rides, and on what terms.
UNWIND range(0, size($rows) - 1) AS i
MATCH (ride:Hyperpool {_owner: $owner, _position: $rides[i]})
MATCH (trip:Hyperpool {_owner: $owner, _position: $trips[i]})
CREATE (ride)-[carries:CARRIES]->(trip)
SET carries = $rows[i]
