"""Trip requests: their layouts, times and ends, and the rows that cannot be served."""
