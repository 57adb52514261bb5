// A further part of one of a city's long lists. No row means that the list has ended.
MATCH (part:Hyperpool {_owner: $owner, _position: $position})
RETURN part._items AS items
