// Tie a draft run to its city, which from then on cannot be dropped under it. The marker is the lock for names.
MATCH (marker:HyperpoolFormat)
SET marker.changed = datetime()
WITH marker
MATCH (draft:Hyperpool {_owner: $owner, _position: -1}), (city:Hyperpool:City {name: $city})
CREATE (draft)-[:IN]->(city)
RETURN city.name
