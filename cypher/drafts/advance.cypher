// Record where a pending root's next step begins. A null means that none remains.
MATCH (root:Hyperpool {_owner: $owner, _position: -1})
SET root._next = $next
WITH root WHERE $next IS NULL
REMOVE root:Pending
