// Turn a complete draft into a city.
MATCH (city:Hyperpool:Draft {_owner: $owner, _position: -1})
REMOVE city:Draft, city.host, city.pid, city.born, city.since, city.beat
SET city:City, city += $summary, city.name = $name
WITH city
MATCH (junction:Hyperpool {_owner: $owner})
WHERE junction._position >= 0
SET junction.city = $name
