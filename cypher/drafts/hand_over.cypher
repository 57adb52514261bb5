// Give a draft another writer, unless it has been condemned meanwhile.
MATCH (draft:Hyperpool:Draft {_owner: $owner, _position: -1})
SET draft._lock = true
REMOVE draft._lock
WITH draft WHERE draft.host IS NOT NULL
SET draft += $writer, draft.beat = timestamp()
