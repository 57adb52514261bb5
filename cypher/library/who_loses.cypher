// The travellers whose journey by transit gets dearer or vanishes with the withdrawn lines, and what they do instead.
// `transit_loss` is in felt seconds, and is empty where no connection is left. `loss` is in money, after any van ride.
// It leaves out tastes, so it says how much worse off somebody is only under `choice.model=cheapest`.
// Needs a service.
// $withdrawn (text, optional): only those who take this line today
MATCH (:Hyperpool:Run {name: $run})-[:HAS]->(request:Request {worse_off: true})-[:FOR]->(trip)-[:FROM]->(home)
WHERE $withdrawn IS NULL OR EXISTS { (request)-[:LOSES]->(:TransitLine {id: $withdrawn}) }
RETURN trip.id AS trip, trip.time AS time, request.routes_today AS routes_today,
       CASE WHEN request.vehicle IS NULL THEN request.mode_after ELSE 'van' END AS instead,
       request.transit_loss AS transit_loss, request.connection_lost AS connection_lost, request.stranded AS stranded,
       coalesce(request.cost, request.cost_after) - request.cost_today AS loss, home.location AS location
ORDER BY stranded DESC, loss DESC, trip
