// A run's own properties. No row means that it has been replaced or dropped.
MATCH (run:Hyperpool:Run {_owner: $owner, _position: -1})
RETURN properties(run) AS run
