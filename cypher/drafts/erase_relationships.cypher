// One batch of the relationships that leave a draft's nodes.
MATCH (:Hyperpool:Draft {_owner: $owner, _position: -1})
MATCH (node:Hyperpool {_owner: $owner})-[relationship]->()
WHERE node._position >= 0
WITH relationship LIMIT 100000
DELETE relationship
RETURN count(*) AS erased
