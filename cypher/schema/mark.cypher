// Record the format, once the indexes exist. Earlier releases can still use a database that has more indexes.
MERGE (marker:HyperpoolFormat {id: 0})
ON CREATE SET marker.version = $version
SET marker.indexes = $indexes
RETURN marker.version AS version
