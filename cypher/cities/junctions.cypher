// A city's junctions in the order of their file, which settles ties between equally good stops.
MATCH (junction:Hyperpool {_owner: $owner})
WHERE junction._position >= 0
WITH junction ORDER BY junction._position
RETURN collect([
  junction.id, junction.location.longitude, junction.location.latitude, coalesce(junction.is_stop_only, false)
]) AS rows
