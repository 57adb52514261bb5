// A further part of one of a city's long lists. Locking the root keeps two commands from making the part twice.
MATCH (root:Hyperpool {_owner: $owner, _position: -1})
SET root._lock = true
REMOVE root._lock
WITH root WHERE root:City OR root.host IS NOT NULL
MERGE (part:Hyperpool {_owner: $owner, _position: $position})
SET part._items = $items
