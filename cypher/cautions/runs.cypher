// What each stored run says of itself, latest first. Runs up to release 1.3.1 have none of the last four.
MATCH (run:Hyperpool:Run)-[:IN]->(city:Hyperpool:City)
RETURN run.name AS name, city.name AS city, coalesce(run.kind, 'pooling') AS kind, run.levels AS levels,
       keys(run) AS keys, run.trip_columns AS trip_columns, city.road_columns AS road_columns,
       run.all_trip_edges AS all_trip_edges, run.all_ride_edges AS all_ride_edges, run.windows AS windows,
       run.store_edges AS store_edges
ORDER BY run.stored DESC
