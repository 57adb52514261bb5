// A run's trips in the order of their file.
MATCH (trip:Hyperpool:Trip {_owner: $owner})
WHERE trip._position >= 0
WITH trip ORDER BY trip._position
RETURN collect([column IN $columns | trip[column]]) AS rows
