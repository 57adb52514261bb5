// Who is in a batch of rides, and on what terms. Each end is looked up once, and then addressed by its place in $ends.
UNWIND range(0, size($ends) - 1) AS place
MATCH (end:Hyperpool {_owner: $owner, _position: $ends[place]})
WITH end ORDER BY place
WITH collect(end) AS ends
UNWIND $rows AS row
WITH ends[row[0]] AS ride, ends[row[1]] AS trip, row
CREATE (ride)-[:CARRIES {
  cost: row[2], fare: row[3], pickup_time: row[4], dropoff_time: row[5], pickup_node: row[6], dropoff_node: row[7],
  pickup_stop: row[8], dropoff_stop: row[9], access_time: row[10], egress_time: row[11], delay: row[12]
}]->(trip)
