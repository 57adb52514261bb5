// Add properties to trips or rides, given by position.
UNWIND range(0, size($rows) - 1) AS i
MATCH (node:Hyperpool {_owner: $owner, _position: $positions[i]})
SET node += $rows[i]
