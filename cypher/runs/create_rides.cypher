// Bare rides, so that edges can join them before the search knows the rest.
UNWIND $positions AS position
CREATE (:Hyperpool:Ride {_owner: $owner, _position: position})
