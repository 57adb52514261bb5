// One vehicle's calls from depot to depot, with who alights and who boards at each.
// `load` is the seats taken as it leaves, and `distance` the metres from the call before. An unused vehicle has no calls.
// A `purpose` of `turn` marks a junction at which it left its leg.
// Needs a service.
// $vehicle (text): the vehicle's id
MATCH (:Hyperpool:Run {name: $run})-[:HAS]->(vehicle:Vehicle {id: $vehicle})-[call:CALLS_AT]->(place)
RETURN call.sequence AS sequence, place.id AS node, call.arrival AS arrival, call.departure AS departure,
       [(vehicle)-[:CARRIES]->(rider) WHERE rider.dropoff_call = call.sequence | rider.id] AS alighting,
       [(vehicle)-[:CARRIES]->(rider) WHERE rider.pickup_call = call.sequence | rider.id] AS boarding,
       call.load AS load, call.distance AS distance, place.location AS location, call.purpose AS purpose
ORDER BY sequence
