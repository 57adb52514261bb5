"""A result's bus lines: their tables, their riders and their clock."""
