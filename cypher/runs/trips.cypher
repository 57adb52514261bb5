// A page of a run's trips, in the order of their file. They are its first nodes.
MATCH (trip:Hyperpool {_owner: $owner})
WHERE trip._position >= $first
WITH trip ORDER BY trip._owner, trip._position LIMIT $limit
WITH trip WHERE trip:Trip
RETURN max(trip._position) AS last, collect([column IN $columns | trip[column]]) AS rows
