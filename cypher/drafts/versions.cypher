// The cities and runs whose name is among $names, or is quoted in $text, with what changes when they do.
CALL { MATCH (root:Hyperpool:Run) RETURN root UNION MATCH (root:Hyperpool:City) RETURN root }
WITH root
WHERE root.name IN $names OR $text CONTAINS "'" + root.name + "'" OR $text CONTAINS '"' + root.name + '"'
RETURN root.name AS name, root._owner AS owner, root.record AS record
