// Every stored ride that one traveller could take, cheapest first.
// What a ride costs one traveller is on the CARRIES relationship. Empty `levels` mean that no level chose it.
// Needs a pooling.
// $trip (text): the trip's id
MATCH (trip:Hyperpool:Trip {run: $run, id: $trip})<-[seat:CARRIES]-(ride)
RETURN ride.id AS ride, ride.kind AS kind, seat.cost AS cost, seat.fare AS fare, ride.levels AS levels,
       [(ride)-[:CARRIES]->(other) WHERE other <> trip | other.id] AS others
ORDER BY cost, ride
