// For users' queries that name one vehicle of a run.
CREATE INDEX hyperpool_vehicle_ids IF NOT EXISTS FOR (vehicle:Vehicle) ON (vehicle.run, vehicle.id)
