// Some of a run's trips, by position, with the places of their ends and the number of their edges to other trips.
UNWIND range($start, $end - 1) AS position
MATCH (trip:Hyperpool {_owner: $owner, _position: position})
WHERE trip:Trip
MATCH (origin)<-[:FROM]-(trip)-[:TO]->(destination)
RETURN [column IN $columns | trip[column]] AS cells,
       [origin.location.x, origin.location.y, destination.location.x, destination.location.y] AS places,
       COUNT { (trip)-[:SHARES]->() } AS edges
ORDER BY position
