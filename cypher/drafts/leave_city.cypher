// One batch of the links from a draft run to its city. Without them, erasing it locks nothing that other runs write to.
MATCH (:Hyperpool:Draft {_owner: $owner, _position: -1})
MATCH (node:Hyperpool {_owner: $owner})-[link:FROM|TO|STOPS_AT|CALLS_AT|BOARDS_AT|ALIGHTS_AT|BASED_AT|AT]->()
WHERE node._position >= $first AND node._position <> -1
WITH node._position AS position, link LIMIT $limit
DELETE link
RETURN count(*) AS erased, max(position) AS last
