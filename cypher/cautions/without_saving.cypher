// A row if the run's edges lack `saving`. Either all have it or none, so one is enough to look at.
MATCH (:Hyperpool:Trip {run: $run})-[edge:SHARES]->()
WITH edge LIMIT 1
WITH edge WHERE edge.saving IS NULL
RETURN true AS lacking
