// A heartbeat. No row means that the draft is gone or has expired. The first SET locks it, and only then is it judged.
MATCH (draft:Hyperpool:Draft {_owner: $owner, _position: -1})
SET draft._lock = true
REMOVE draft._lock
WITH draft WHERE draft:Draft AND draft.host IS NOT NULL
SET draft.beat = timestamp()
RETURN true AS whole
