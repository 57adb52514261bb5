// A run by name or, with no name, the latest.
MATCH (run:Hyperpool:Run)-[:IN]->(city:Hyperpool:City)
WHERE $name IS NULL OR run.name = $name
RETURN run.name AS name, run._owner AS owner, city.name AS city, run.levels AS levels,
       run.record AS record, run.trip_columns AS trip_columns
ORDER BY run.stored DESC
LIMIT 1
