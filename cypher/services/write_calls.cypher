// A batch of the vehicles' calls.
MATCH (:Hyperpool {_owner: $owner, _position: -1})-[:IN]->(city)
WITH city._owner AS city
UNWIND range(0, size($rows) - 1) AS i
MATCH (vehicle:Hyperpool {_owner: $owner, _position: $vehicles[i]})
MATCH (junction:Hyperpool {_owner: city, _position: $junctions[i]})
CREATE (vehicle)-[call:CALLS_AT]->(junction)
SET call = $rows[i]
