"""Cities and runs in Neo4j. Nothing else talks to the driver."""
