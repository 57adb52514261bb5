// Take a draft from its writer, unless that has given a heartbeat since. From then on it cannot be published.
MATCH (draft:Hyperpool:Draft {_owner: $owner, _position: -1})
SET draft._lock = true
REMOVE draft._lock
WITH draft WHERE draft:Draft AND coalesce(draft.beat, 0) = coalesce($beat, 0)
REMOVE draft.host
RETURN true AS condemned
