// The names of a city's streets. A road may have several.
MATCH (:Hyperpool:Junction {city: $city})-[road:ROAD]->()
UNWIND split(road.name, '; ') AS name
RETURN DISTINCT name
