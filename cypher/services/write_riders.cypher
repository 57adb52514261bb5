// A batch of the requests that ride, with their vehicles and their two stops.
MATCH (:Hyperpool {_owner: $owner, _position: -1})-[:IN]->(city)
WITH city._owner AS city
UNWIND $rows AS row
MATCH (request:Hyperpool {_owner: $owner, _position: row[0]})
MATCH (vehicle:Hyperpool {_owner: $owner, _position: row[1]})
MATCH (pickup:Hyperpool {_owner: city, _position: row[2]})
MATCH (dropoff:Hyperpool {_owner: city, _position: row[3]})
CREATE (vehicle)-[:CARRIES]->(request), (pickup)<-[:BOARDS_AT]-(request)-[:ALIGHTS_AT]->(dropoff)
