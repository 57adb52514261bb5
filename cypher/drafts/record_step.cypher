// Keep a query's name and its parameters, as JSON, until the change that it is part of has been decided.
CREATE (:Hyperpool {_owner: $owner, _position: $position, _query: $query, _parameters: $parameters})
