// A vehicle has room for one wheelchair. It needs a column `wheelchair`, holding true, yes or 1.
MATCH (trip:Hyperpool:Trip {run: $run})
WHERE toLower(toString(trip.wheelchair)) IN ['true', 'yes', '1', '1.0']
WITH collect(trip) AS users
UNWIND users AS a
UNWIND users AS b
RETURN a, b
