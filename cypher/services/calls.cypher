// The times of a service's calls, in the order of their file.
MATCH (:Hyperpool:Run {_owner: $owner, _position: -1})-[:HAS]->(vehicle:Vehicle)-[call:CALLS_AT]->()
WITH vehicle, call ORDER BY vehicle._position, call.sequence
RETURN collect([vehicle.id, call.sequence, call.arrival, call.departure]) AS calls
