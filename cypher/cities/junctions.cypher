// A page of a city's junctions in the order of their file, which settles ties between equally good stops.
MATCH (junction:Hyperpool {_owner: $owner})
WHERE junction._position >= $first
WITH junction ORDER BY junction._owner, junction._position LIMIT $limit
RETURN max(junction._position) AS last, collect([
  junction.id, junction.location.longitude, junction.location.latitude, coalesce(junction.is_stop_only, false)
]) AS rows
