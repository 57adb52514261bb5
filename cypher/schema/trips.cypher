// For users' queries. It is no constraint, because other data may use the same label.
CREATE INDEX hyperpool_trips IF NOT EXISTS FOR (trip:Trip) ON (trip.run)
