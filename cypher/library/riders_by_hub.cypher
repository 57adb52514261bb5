// The riders who change between a van and transit at each hub, and how long they wait there.
// `to_transit` leave a van for a bus or a train, and `from_transit` do the reverse. `mean_wait` is in seconds.
// `left_behind` asked for a ride by this hub and found no vehicle. OPTIONAL MATCH keeps a hub that nobody uses.
// Needs a service.
MATCH (run:Hyperpool:Run {name: $run})-[:HAS]->(hub:Hub)-[:AT]->(place)
OPTIONAL MATCH (hub)<-[change:CHANGES_AT]-(:Request)
WITH run, hub, place, count(change) AS riders, avg(change.wait) AS mean_wait,
     count(CASE change.hub_end WHEN 'dropoff' THEN 1 END) AS to_transit
RETURN hub.id AS hub, riders, to_transit, riders - to_transit AS from_transit, mean_wait,
       COUNT { (run)-[:HAS]->(:Request {hub: hub.id, reason: 'no vehicle'}) } AS left_behind,
       place.location AS location
ORDER BY riders DESC, hub
