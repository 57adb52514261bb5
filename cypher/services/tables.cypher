// All of a service's requests, vehicles and calls, in the order of their files.
MATCH (run:Hyperpool:Run {_owner: $owner, _position: -1})
RETURN COLLECT {
         MATCH (run)-[:HAS]->(request:Request)
         RETURN properties(request) ORDER BY request._position
       } AS requests,
       COLLECT {
         MATCH (run)-[:HAS]->(vehicle:Vehicle)
         RETURN properties(vehicle) ORDER BY vehicle._position
       } AS vehicles,
       COLLECT {
         MATCH (run)-[:HAS]->(vehicle:Vehicle)-[call:CALLS_AT]->(junction)
         RETURN call {.*, vehicle: vehicle.id, node: junction.id} ORDER BY vehicle._position, call.sequence
       } AS calls
