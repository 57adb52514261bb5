// One batch of a run's lines, before it gets new ones.
MATCH (line:Hyperpool {_owner: $owner})
WHERE line._position >= $first
WITH line LIMIT $limit
DETACH DELETE line
RETURN count(*) AS erased
