// One line, with its stops. In a draft, it gets its `run` when that is published.
MATCH (root:Hyperpool {_owner: $owner, _position: -1})-[:IN]->(city)
CREATE (line:Hyperpool:Line {_owner: $owner, _position: $position})
SET line += $line, line.run = root.name
WITH line, city._owner AS city
UNWIND range(0, size($junctions) - 1) AS i
MATCH (junction:Hyperpool {_owner: city, _position: $junctions[i]})
CREATE (line)-[:CALLS_AT {sequence: i, offset: $offsets[i], direction: $directions[i]}]->(junction)
