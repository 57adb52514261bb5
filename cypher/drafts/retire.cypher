// Take the name away from a city or run and from all that it owns, so that no query by name finds them.
MATCH (root:Hyperpool {_owner: $owner, _position: -1})
REMOVE root:City:Run, root.name
SET root:Draft, root += $writer, root.beat = timestamp()
WITH root
MATCH (node:Hyperpool {_owner: $owner})
WHERE node._position >= 0
REMOVE node.run, node.city
