// Record the format, once the indexes exist.
MERGE (marker:HyperpoolFormat {id: 0})
ON CREATE SET marker.version = $version
RETURN marker.version AS version
