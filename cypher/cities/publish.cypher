// Turn a complete draft into a city. Its junctions then get their `city` in steps.
MATCH (city:Hyperpool:Draft {_owner: $owner, _position: -1})
REMOVE city:Draft, city.host, city.pid, city.born, city.since, city.beat
SET city:City:Pending, city += $summary, city.name = $name, city._next = 0
