// Whom a city's maps credit, what was said when it was read, and the beginning of its $lists. Older cities lack some.
MATCH (city:Hyperpool {_owner: $owner, _position: -1})
RETURN coalesce(city.attribution, '') AS attribution, coalesce(city.notes, []) AS notes,
       coalesce(city.left_out, []) AS left_out, [list IN $lists | coalesce(city[list], [])] AS lists
