// How many relationships leave a draft's nodes.
MATCH (node:Hyperpool {_owner: $owner})
WHERE node._position >= 0
RETURN sum(COUNT { (node)-->() }) AS relationships
