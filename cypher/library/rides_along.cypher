// The chosen rides that drive along a named street, and how far. A ride that only crosses it does not count.
// A ride's `path` lists its junctions, so each two in a row are the ends of a road. A road may have several names.
// Needs a pooling.
// $street (text): the street's whole name, in capitals or not
// $level (text, optional): the level; by default the run's last
MATCH (run:Hyperpool:Run {name: $run})-[:IN]->(city)
MATCH (start:Hyperpool:Junction {city: city.name})-[road:ROAD]->(end)
WHERE toLower($street) IN split(toLower(road.name), '; ')
WITH coalesce($level, last(run.levels)) AS level, start, end, min(road.length) AS metres
WITH level, collect([start.id, end.id]) AS steps,
     collect({step: [start.id, end.id], metres: metres, location: start.location}) AS roads
MATCH (ride:Hyperpool:Ride {run: $run})
WHERE level IN ride.levels
WITH ride, [
  step IN [i IN range(0, size(ride.path) - 2) | ride.path[i..i + 2]] WHERE step IN steps |
  [road IN roads WHERE road.step = step][0]
] AS driven
WHERE size(driven) > 0
RETURN ride.id AS ride, ride.kind AS kind, ride.travellers AS travellers, ride.departure AS departure,
       reduce(sum = 0.0, road IN driven | sum + road.metres) AS metres, driven[0].location AS location
ORDER BY metres DESC, ride
