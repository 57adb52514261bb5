// One line, with its stops and its riders. In a draft, it gets its `run` when that is published.
MATCH (root:Hyperpool {_owner: $owner, _position: -1})-[:IN]->(city)
CREATE (line:Hyperpool:Line {_owner: $owner, _position: $position})
SET line += $line, line.run = root.name
WITH line, city._owner AS city
UNWIND range(0, size($junctions) - 1) AS i
MATCH (junction:Hyperpool {_owner: city, _position: $junctions[i]})
CREATE (line)-[:CALLS_AT {sequence: i, offset: $offsets[i], direction: $directions[i]}]->(junction)
WITH DISTINCT line
UNWIND range(0, size($trips) - 1) AS i
MATCH (trip:Hyperpool {_owner: $owner, _position: $trips[i]})
CREATE (line)-[seat:SERVES]->(trip)
SET seat = $seats[i]
