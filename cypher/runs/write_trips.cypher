// A batch of trips. Until the run is published, their `run` is the draft's own unguessable name.
MATCH (:Hyperpool {_owner: $owner, _position: -1})-[:IN]->(city)
WITH city._owner AS city
UNWIND range(0, size($rows) - 1) AS i
MATCH (origin:Hyperpool {_owner: city, _position: $origins[i]})
MATCH (destination:Hyperpool {_owner: city, _position: $destinations[i]})
CREATE (origin)<-[:FROM]-(trip:Hyperpool:Trip)-[:TO]->(destination)
SET trip = $rows[i], trip._owner = $owner, trip.run = $owner
