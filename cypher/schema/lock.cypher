// Writing to the marker locks it until the transaction ends, so names change hands one command at a time.
MATCH (marker:HyperpoolFormat)
SET marker.changed = datetime()
