// Some columns of the nodes with a $label, among a page of a service's nodes, in the order of their file.
MATCH (node:Hyperpool {_owner: $owner})
WHERE node._position >= $first
WITH node ORDER BY node._owner, node._position LIMIT $limit
RETURN max(node._position) AS last,
       collect(CASE WHEN $label IN labels(node) THEN [column IN $columns | node[column]] END) AS rows
