// The names of a city's streets.
MATCH (:Hyperpool:Junction {city: $city})-[road:ROAD]->()
WHERE road.name IS NOT NULL
RETURN DISTINCT toString(road.name) AS name
