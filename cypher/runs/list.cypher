// The stored runs, latest first.
MATCH (run:Hyperpool:Run)-[:IN]->(city:Hyperpool:City)
WITH run, city, CASE WHEN run.levels IS NOT NULL THEN run.vehicle_hours END AS by_level
ORDER BY run.stored DESC
RETURN run.name AS name, city.name AS city, run.trips AS trips, last(run.levels) AS level,
       head(by_level) AS private_hours, coalesce(last(by_level), run.vehicle_hours) AS vehicle_hours,
       coalesce(run.kind, 'pooling') AS kind, run.riders AS riders, run.vehicles_used AS vehicles_used,
       toString(datetime.truncate('second', run.stored)) AS stored
