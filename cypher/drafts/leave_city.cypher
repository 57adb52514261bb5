// One batch of the links from a draft run to its city. Without them, erasing it locks nothing that other runs write to.
MATCH (:Hyperpool:Draft {_owner: $owner, _position: -1})
MATCH (node:Hyperpool {_owner: $owner})-[link:FROM|TO|STOPS_AT|CALLS_AT|BOARDS_AT|ALIGHTS_AT|BASED_AT|AT]->()
WHERE node._position >= 0
WITH link LIMIT 50000
DELETE link
RETURN count(*) AS erased
