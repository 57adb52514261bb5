"""A pooling's bus lines: their ways, their summary and their GTFS feed."""
