// For users' queries that name one ride of a run.
CREATE INDEX hyperpool_ride_ids IF NOT EXISTS FOR (ride:Ride) ON (ride.run, ride.id)
