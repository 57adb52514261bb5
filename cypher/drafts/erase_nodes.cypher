// One batch of a draft's nodes.
MATCH (:Hyperpool:Draft {_owner: $owner, _position: -1})
MATCH (node:Hyperpool {_owner: $owner})
WHERE node._position >= 0
WITH node LIMIT 50000
DETACH DELETE node
RETURN count(*) AS erased
