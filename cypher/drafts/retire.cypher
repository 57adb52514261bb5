// Take the name away from a city or run. What it owns then loses it in steps.
MATCH (root:Hyperpool {_owner: $owner, _position: -1})
REMOVE root:City:Run, root.name
SET root:Draft:Pending, root += $writer, root.beat = timestamp(), root._next = 0
