// Turn a complete draft into a run.
MATCH (run:Hyperpool:Draft {_owner: $owner, _position: -1})
REMOVE run:Draft, run.host, run.pid, run.born, run.since, run.beat
SET run:Run, run += $properties, run.name = $name, run.stored = datetime()
WITH run
MATCH (node:Hyperpool {_owner: $owner})
WHERE node._position >= 0
SET node.run = $name
