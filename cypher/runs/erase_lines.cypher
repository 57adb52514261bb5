// A run's lines, before it gets new ones.
MATCH (line:Hyperpool {_owner: $owner})
WHERE line._position >= $first
DETACH DELETE line
