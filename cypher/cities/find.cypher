// A city, and the runs in it. One that is still a draft has no name.
MATCH (city:Hyperpool:City {name: $name})
RETURN city.name AS name, city._owner AS owner, city.fingerprint AS fingerprint, city.road_columns AS road_columns,
       city._waypoints IS NOT NULL AS has_waypoints,
       [(run:Hyperpool)-[:IN]->(city) | {name: run.name, owner: run._owner}] AS runs
