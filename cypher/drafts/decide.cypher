// From now on, a draft's recorded steps will be taken, by this command or by the next.
MATCH (draft:Hyperpool:Draft {_owner: $owner, _position: -1})
SET draft:Pending, draft._next = 0, draft._decided = datetime.realtime()
