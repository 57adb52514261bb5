// The shareability edges that leave some of a run's trips. Both ends are given by position.
UNWIND $positions AS position
MATCH (:Hyperpool {_owner: $owner, _position: position})-[edge:SHARES]->(target:Hyperpool:Trip)
RETURN collect([position, target._position, edge.fifo, edge.lifo, edge.saving]) AS rows
