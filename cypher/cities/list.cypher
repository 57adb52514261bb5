// The stored cities.
MATCH (city:Hyperpool:City)
RETURN city.name AS name, city.junctions AS junctions, city.roads AS roads,
       COUNT { (:Hyperpool:Run)-[:IN]->(city) } AS runs
ORDER BY name
