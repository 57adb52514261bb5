"""Files that people bring, turned into checked tables. Knows nothing of Neo4j or pooling."""
