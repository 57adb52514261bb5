"""The method. `pipeline` runs it level by level, and each package below is one of its steps."""
