// For users' queries. It is no constraint, because other data may use the same label.
CREATE INDEX hyperpool_junctions IF NOT EXISTS FOR (junction:Junction) ON (junction.city, junction.id)
