// One batch of a draft's nodes, from the position $first on.
MATCH (:Hyperpool:Draft {_owner: $owner, _position: -1})
MATCH (node:Hyperpool {_owner: $owner})
WHERE node._position >= $first AND node._position <> -1
WITH node._position AS position, node LIMIT $limit
DETACH DELETE node
RETURN count(*) AS erased, max(position) AS last
