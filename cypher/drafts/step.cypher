// One of a draft's recorded steps. No row means that there are no more.
MATCH (step:Hyperpool {_owner: $owner, _position: $position})
RETURN step._query AS query, step._parameters AS parameters
