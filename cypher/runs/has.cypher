// A row if a run has a trip, a ride, a line or a vehicle with this id.
MATCH (run:Hyperpool:Run {name: $run})
MATCH (node:Hyperpool {_owner: run._owner})
WHERE node._position >= 0 AND node.id = $id AND $label IN labels(node)
RETURN true AS found
LIMIT 1
