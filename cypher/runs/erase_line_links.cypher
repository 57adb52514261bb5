// One batch of the links from a run's lines to their stops and riders, before it gets new lines.
MATCH (line:Hyperpool {_owner: $owner})-[link]->()
WHERE line._position >= $first
WITH link LIMIT $limit
DELETE link
RETURN count(*) AS erased
