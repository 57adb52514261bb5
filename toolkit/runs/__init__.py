"""From what a caller passes to a job, and from a job to a result."""
