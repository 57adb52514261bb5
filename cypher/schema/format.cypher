// The format version of what Hyperpool stored here. No row means that it has stored nothing yet.
MATCH (marker:HyperpoolFormat)
RETURN marker.version AS version
