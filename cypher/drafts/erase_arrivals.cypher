// One batch of the relationships that lead to a draft's nodes, such as those from trips to a busy junction.
MATCH (:Hyperpool:Draft {_owner: $owner, _position: -1})
MATCH (node:Hyperpool {_owner: $owner})<-[relationship]-()
WHERE node._position >= $first AND node._position <> -1
WITH node._position AS position, relationship LIMIT $limit
DELETE relationship
RETURN count(*) AS erased, max(position) AS last
