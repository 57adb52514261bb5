// One step of the extension: for each group, the units that have a shareability edge from every member.
//
// Each unit's edges are read once, and lists are then narrowed down by one another. That is a hundred times faster
// than testing for an edge per member and candidate. Groups that differ in one member share that work: a group is a
// stem, which holds places in $units, and one more place.
UNWIND range(0, size($units) - 1) AS place
MATCH (unit:Hyperpool {_owner: $owner, _position: $units[place]})
WITH unit ORDER BY place
WITH collect([(unit)-[:SHARES]->(next) | next._position]) AS followers
WITH followers, [
  stem IN $stems |
  reduce(common = followers[stem[0]], list IN [member IN tail(stem) | followers[member]] | [u IN common WHERE u IN list])
] AS common
RETURN [
  pair IN [group IN $groups | [common[group[0]], followers[group[1]]]] |
  reduce(kept = pair[0], list IN [pair[1]] | [u IN kept WHERE u IN list])
] AS candidates
