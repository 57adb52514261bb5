// The properties of a batch of rides.
UNWIND $rows AS row
MATCH (ride:Hyperpool {_owner: $owner, _position: row.id + $offset})
SET ride += row
