// The times of the calls of the vehicles among a page of a service's nodes, in the order of their file.
MATCH (node:Hyperpool {_owner: $owner})
WHERE node._position >= $first
WITH node ORDER BY node._owner, node._position LIMIT $limit
OPTIONAL MATCH (node)-[call:CALLS_AT]->()
WITH node, call ORDER BY node._position, call.sequence
RETURN max(node._position) AS last,
       collect(CASE WHEN call IS NOT NULL THEN [node.id, call.sequence, call.arrival, call.departure] END) AS rows
