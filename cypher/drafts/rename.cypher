// Give $names to the next batch of a root's nodes. A null removes one. The index supplies the order.
MATCH (node:Hyperpool {_owner: $owner})
WHERE node._position >= $first
WITH node ORDER BY node._owner, node._position LIMIT $limit
SET node += $names
RETURN count(*) AS nodes, max(node._position) AS last
