// A batch of the chosen rides' stops.
MATCH (:Hyperpool {_owner: $owner, _position: -1})-[:IN]->(city)
WITH city._owner AS city
UNWIND range(0, size($rows) - 1) AS i
MATCH (ride:Hyperpool {_owner: $owner, _position: $rides[i]})
MATCH (junction:Hyperpool {_owner: city, _position: $junctions[i]})
CREATE (ride)-[stop:STOPS_AT]->(junction)
SET stop = $rows[i]
