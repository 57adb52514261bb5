// For users' queries. It is no constraint, because other data may use the same label.
CREATE INDEX hyperpool_rides IF NOT EXISTS FOR (ride:Ride) ON (ride.run)
