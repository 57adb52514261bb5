// A batch of junctions. They get their `city` when it is published.
UNWIND $rows AS row
CREATE (:Hyperpool:Junction {
  _owner: $owner, _position: row.position, id: row.id, location: point({longitude: row.lon, latitude: row.lat}),
  is_stop_only: row.is_stop_only
})
