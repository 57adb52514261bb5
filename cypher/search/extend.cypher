// One step of the extension: for each group, the units that have a shareability edge from every member.
//
// $groups holds places in $units. Each unit's edges are read once, and each group then narrows down its first
// member's list by the others'. That is a hundred times faster than testing for an edge per member and candidate.
UNWIND range(0, size($units) - 1) AS place
WITH place, COLLECT {
  MATCH (:Hyperpool {_owner: $owner, _position: $units[place]})-[:SHARES]->(next)
  RETURN next._position AS position ORDER BY position
} AS followers
ORDER BY place
WITH collect(followers) AS followers
RETURN [
  group IN $groups |
  reduce(common = followers[group[0]], member IN tail(group) | [unit IN common WHERE unit IN followers[member]])
] AS candidates
