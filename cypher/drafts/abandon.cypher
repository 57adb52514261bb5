// A draft with no writer is left for the next command to clear.
MATCH (draft:Hyperpool:Draft {_owner: $owner, _position: -1})
REMOVE draft.host
