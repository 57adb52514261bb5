// Each traveller's price, in seconds of driving, dearest first. It needs a run with `search.prove`.
// The prices sum to the bound of the run's `proved_level`. One near `private_time` gains little from pooling.
// Square brackets read a property by its name, which is not `price` if the trips brought such a column.
// Needs a pooling.
MATCH (run:Hyperpool:Run {name: $run})
MATCH (home)<-[:FROM]-(trip:Hyperpool:Trip {run: $run})<-[:CARRIES]-(alone:Ride {kind: 'private'})
WHERE 'private' IN alone.levels
RETURN trip.id AS trip, trip[run.price_property] AS price, alone.vehicle_time AS private_time,
       run.proved_level AS level, home.location AS location
ORDER BY price DESC, trip
