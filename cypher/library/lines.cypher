// The bus lines that `hyperpool lines` made, with their routes.
// COLLECT runs a whole query for each row, so it can sort what it gathers.
// Needs a pooling.
MATCH (line:Hyperpool:Line {run: $run})
RETURN line.id AS line, line.riders AS riders, line.saving AS saving, line.runs AS runs, line.headway AS headway,
       line.most_on_board AS most_on_board,
       COLLECT { MATCH (line)-[call:CALLS_AT]->(place) RETURN place.location ORDER BY call.sequence } AS route
ORDER BY line
