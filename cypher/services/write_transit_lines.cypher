// A batch of the timetable's lines that were ridden or withdrawn. A `Line` is one that Hyperpool designed.
MATCH (root:Hyperpool {_owner: $owner, _position: -1})
UNWIND range(0, size($rows) - 1) AS i
CREATE (root)-[:HAS]->(line:Hyperpool:TransitLine)
SET line = $rows[i], line._owner = $owner, line._position = $positions[i]
