// The riders whom the vans bring to each line of the timetable, and those whom a withdrawn line loses.
// `riders` are only those of feeders, and not all who take the line. Somebody who takes two lines counts for both.
// Needs a service.
MATCH (:Hyperpool:Run {name: $run})-[:HAS]->(line:TransitLine)
RETURN line.id AS line, line.mode AS mode, line.withdrawn AS withdrawn,
       COUNT { MATCH (line)<-[:RIDES]-(rider) RETURN DISTINCT rider } AS riders,
       COUNT { (line)<-[:LOSES]-() } AS worse_off, line.hours_saved AS hours_saved, line.km_saved AS km_saved
ORDER BY riders DESC, worse_off DESC, line
