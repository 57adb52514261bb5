"""Files of parameters: ours, and those of other tools."""
