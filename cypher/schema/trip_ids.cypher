// For users' queries that name one trip of a run.
CREATE INDEX hyperpool_trip_ids IF NOT EXISTS FOR (trip:Trip) ON (trip.run, trip.id)
