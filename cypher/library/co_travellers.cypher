// Who shares a stored ride with one traveller, and at which levels they do ride together.
// The pattern goes up to a ride and down again. It never uses one relationship twice, so nobody meets themselves.
// Needs a pooling.
// $trip (text): the trip's id
MATCH (:Hyperpool:Trip {run: $run, id: $trip})<-[:CARRIES]-(ride)-[:CARRIES]->(other)
RETURN other.id AS trip, count(ride) AS rides,
       reduce(all = [], levels IN collect(ride.levels) | all + levels) AS levels
ORDER BY size(levels) DESC, rides DESC, trip
