// A city with exactly these roads, the one called $name if it has them.
MATCH (city:Hyperpool:City {fingerprint: $fingerprint})
RETURN city.name AS name
ORDER BY name <> $name, name
LIMIT 1
