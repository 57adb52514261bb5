// The bus lines that `hyperpool lines` made, with their routes: out and, if they run both ways, back.
// COLLECT runs a whole query for each row, so it can sort what it gathers.
// Needs a pooling.
MATCH (line:Hyperpool:Line {run: $run})
RETURN line.id AS line, line.riders AS riders, line.saving AS saving, line.runs AS runs, line.headway AS headway,
       line.most_on_board AS most_on_board,
       COLLECT { MATCH (line)-[call:CALLS_AT]->(place) RETURN place.location ORDER BY call.sequence } AS route,
       line.empty_hours AS empty_hours, line.detour AS detour,
       EXISTS { (line)-[:CALLS_AT {direction: 1}]->() } AS both_ways
ORDER BY line
