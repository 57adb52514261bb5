// A city's roads in the order of their file.
MATCH (start:Hyperpool {_owner: $owner})-[road:ROAD]->(end:Hyperpool)
WHERE start._position >= 0 AND end._owner = start._owner
WITH start, road, end ORDER BY road._position
RETURN collect([start.id, end.id] + [column IN $columns | road[column]]) AS rows
