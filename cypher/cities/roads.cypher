// The roads that leave a page of a city's junctions. Each begins with its row in their file.
MATCH (start:Hyperpool {_owner: $owner})
WHERE start._position >= $first
WITH start ORDER BY start._owner, start._position LIMIT $limit
OPTIONAL MATCH (start)-[road:ROAD]->(end:Hyperpool)
WHERE end._owner = start._owner
RETURN max(start._position) AS last, collect(
  CASE WHEN road IS NOT NULL
  THEN [coalesce(road._position, 0), start.id, end.id] + [column IN $columns | road[column]] END
) AS rows
