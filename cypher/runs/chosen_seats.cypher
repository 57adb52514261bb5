// Each trip's seat in every ride that some level chose, with that ride's levels and totals.
MATCH (trip:Hyperpool:Trip {_owner: $owner})<-[seat:CARRIES]-(ride)
WHERE trip._position >= 0 AND size(ride.levels) > 0
RETURN seat {
  .*, trip: trip.id, ride: ride.id, level: ride.levels, kind: ride.kind,
  vehicle_time: ride.vehicle_time, vehicle_distance: ride.vehicle_distance
} AS seat
