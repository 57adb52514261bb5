// The root whose steps come next. Retired nodes lose their name before others get it, so two runs never share one.
MATCH (root:Pending)
WHERE root:Hyperpool
WITH root, CASE WHEN root:City THEN 'city' WHEN root:Run THEN 'run' WHEN root._decided IS NULL THEN 'retired'
                ELSE 'steps' END AS kind
RETURN root._owner AS owner, root.name AS name, root._next AS next, kind
ORDER BY kind <> 'retired', kind = 'steps', root._decided
LIMIT 1
