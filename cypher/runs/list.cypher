// The stored runs, latest first.
MATCH (run:Hyperpool:Run)-[:IN]->(city:Hyperpool:City)
WITH run, city ORDER BY run.stored DESC
RETURN run.name AS name, city.name AS city, run.trips AS trips, last(run.levels) AS level,
       head(run.vehicle_hours) AS private_hours, last(run.vehicle_hours) AS vehicle_hours,
       toString(datetime.truncate('second', run.stored)) AS stored
