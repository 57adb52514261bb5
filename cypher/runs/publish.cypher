// Turn a complete draft into a run. What it owns then gets its `run` in steps.
MATCH (run:Hyperpool:Draft {_owner: $owner, _position: -1})
REMOVE run:Draft, run.host, run.pid, run.born, run.since, run.beat
SET run:Run:Pending, run += $properties, run.name = $name, run.stored = datetime(), run._next = 0
