// The stored runs that came from one result, under whatever names.
MATCH (run:Hyperpool:Run {id: $id})
RETURN run._owner AS owner, keys(run) AS keys
