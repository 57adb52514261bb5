// A row if the draft has become a city or a run.
MATCH (root:Hyperpool {_owner: $owner, _position: -1})
WHERE NOT root:Draft
RETURN root.name AS name
