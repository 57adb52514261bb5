// The format version of what Hyperpool stored here, and the edition of its indexes. No row means that it is new here.
MATCH (marker:HyperpoolFormat)
RETURN marker.version AS version, coalesce(marker.indexes, 1) AS indexes
