// The chosen rides that stop near a point.
// Between two WGS-84 points, `point.distance` gives metres.
// Needs a pooling.
// $lon (number): degrees east
// $lat (number): degrees north
// $metres (number, default 300): how near
// $level (text, optional): the level; by default the run's last
MATCH (run:Hyperpool:Run {name: $run})
WITH coalesce($level, last(run.levels)) AS level
MATCH (ride:Hyperpool:Ride {run: $run})-[stop:STOPS_AT]->(place)
WHERE level IN ride.levels
WITH ride, stop, place, point.distance(place.location, point({longitude: $lon, latitude: $lat})) AS metres
WHERE metres <= $metres
WITH ride, stop, place, metres ORDER BY metres, stop.sequence
WITH ride, collect({time: stop.time, metres: metres, location: place.location})[0] AS nearest
RETURN ride.id AS ride, ride.kind AS kind, ride.travellers AS travellers, nearest.time AS time,
       nearest.metres AS metres, nearest.location AS location
ORDER BY metres, ride
