// The travellers whom a service does not carry, and why.
// `direct_cost` is what a direct ride from their door, at their time, would cost them, by a hub if that is cheaper.
// Where lines are withdrawn, they weigh it against `cost_after`.
// These costs leave out tastes, so they explain who asks only under `choice.model=cheapest`.
// Needs a service.
// $reason (text, optional): only those with this reason, such as "too dear" or "no vehicle"
MATCH (:Hyperpool:Run {name: $run})-[:HAS]->(request:Request)-[:FOR]->(trip)-[:FROM]->(home)
WHERE request.vehicle IS NULL AND ($reason IS NULL OR request.reason = $reason)
RETURN trip.id AS trip, trip.time AS time, request.reason AS reason, request.detail AS detail,
       request.cost_today AS cost_today, request.direct_cost AS direct_cost, home.location AS location,
       request.cost_after AS cost_after, request.hub AS hub
ORDER BY time, trip
