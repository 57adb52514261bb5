// The root of a city or run that is being written. $writer says which process is at it.
CREATE (draft:Hyperpool:Draft {_owner: $owner, _position: -1})
SET draft += $writer, draft.beat = timestamp()
