// The root goes last: while it stands, the next command knows that there is something to clear.
MATCH (draft:Hyperpool:Draft {_owner: $owner, _position: -1})
DETACH DELETE draft
