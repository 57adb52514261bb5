// A row if the run's chosen rides lack `path`. Either all have it or none, so one is enough to look at.
MATCH (ride:Hyperpool:Ride {run: $run})
WHERE ride.levels <> []
WITH ride LIMIT 1
WITH ride WHERE ride.path IS NULL
RETURN true AS lacking
