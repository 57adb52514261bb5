// Change a run's own properties. A null removes one.
MATCH (run:Hyperpool {_owner: $owner, _position: -1})
SET run += $properties
