// A service's totals, and some columns of its requests and vehicles, in the order of their files.
MATCH (run:Hyperpool:Run {_owner: $owner, _position: -1})
RETURN run.total_columns AS columns, [column IN run.total_columns | run[column]] AS totals,
       COLLECT {
         MATCH (run)-[:HAS]->(request:Request)
         RETURN [column IN $requests | request[column]] ORDER BY request._position
       } AS requests,
       COLLECT {
         MATCH (run)-[:HAS]->(vehicle:Vehicle)
         RETURN [column IN $vehicles | vehicle[column]] ORDER BY vehicle._position
       } AS vehicles
